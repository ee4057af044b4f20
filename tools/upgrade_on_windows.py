"""For tools/try-wine: upgrade while a warm worker locks the old environment, which must go all the same."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
sys.path.append(str(ROOT / "shared_lib"))
from exemplar.client import Refusal, Worker  # noqa: E402

if __name__ == "__main__":
    environment = Path(sys.argv[1])
    python = [str(environment / "Scripts/python.exe")]
    for is_warm in False, True:
        with Worker(python, host=os.getpid()) as worker:
            assert (worker._process is None) == is_warm
            worker.submit({"thumbnail": {"path": "absent.png", "side": 8}})
            try:
                worker.wait(bool)
            except Refusal as refusal:
                print("The worker answers:", refusal)
    subprocess.run([sys.executable, ROOT / "install.py"], check=True)
    assert not environment.exists()
