class Error(Exception):
    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.message = message


def setenv(name: str, value: str, overwrite: bool) -> None:
    pass


class Bytes(bytes):
    def get_data(self) -> bytes:
        return bytes(self)
