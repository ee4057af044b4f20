"""The checks that tools/try-wine makes from inside an installed environment. The argument is exemplar.exe."""

import ctypes
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from exemplar.client import REINSTALL, launch

DLL_FOLDER = (
    "import ctypes, os; folder = ctypes.create_unicode_buffer(999); "
    "ctypes.windll.kernel32.GetDllDirectoryW(999, folder); print(folder.value, os.environ['PATH'])"
)


def heal_a_file(exemplar: str, folder: Path) -> None:
    mask = np.zeros((48, 48), np.uint8)
    mask[20:26, 20:26] = 255
    Image.fromarray(np.maximum(mask, 90)).save(folder / "Zoë.png")
    Image.fromarray(mask).save(folder / "mask.png")
    subprocess.run(
        [exemplar, "heal", "Zoë.png", "--mask=mask.png", "-o", "healed.png"], cwd=folder, check=True
    )
    with Image.open(folder / "healed.png") as healed:
        assert (np.asarray(healed) == 90).all()


def withhold_gimp_s_dlls(folder: Path) -> None:
    ctypes.windll.kernel32.SetDllDirectoryW(str(folder))
    os.environ["PATH"] += f";{folder}"
    seen = launch([sys.executable, "-c", DLL_FOLDER], stdout=subprocess.PIPE).communicate()[0].decode()
    assert "system32" in seen.lower() and folder.name not in seen, seen
    own = ctypes.create_unicode_buffer(999)
    ctypes.windll.kernel32.GetDllDirectoryW(len(own), own)
    assert own.value == str(folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        heal_a_file(sys.argv[1], Path(scratch))
        withhold_gimp_s_dlls(Path(scratch))
    assert "python3" not in REINSTALL
    print("A file is healed, and GIMP's folder of DLLs is withheld. The remedy is:", REINSTALL)
