from dataclasses import dataclass


@dataclass
class File:
    path: str

    @staticmethod
    def new_for_path(path: str) -> "File":
        return File(path)

    def get_path(self) -> str:
        return self.path
