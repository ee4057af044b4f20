import io
import subprocess
import sys

import numpy as np
import pytest

import exemplar
from exemplar import protocol
from exemplar.client import Worker, WorkerError
from exemplar.worker.pictures import raw, to_picture
from pictures import as_type, disc, grain


def request(side=64, preview=False, **options):
    image, mask = as_type(grain((side, side)), np.uint8), disc((side, side), (side // 2,) * 2, side // 4)
    inputs = {"image": to_picture(image), "mask": to_picture(mask[..., None] * np.uint8(255))}
    message = {"filter": "heal", "calls": [{"inputs": inputs, "options": options}], "preview": preview}
    return message, lambda: exemplar.heal(image, mask, **options)


def ignore(_):
    pass


@pytest.fixture
def worker():
    with Worker([sys.executable]) as worker:
        yield worker


def test_a_message_cut_anywhere_is_noticed():
    stream, picture = io.BytesIO(), protocol.Picture((1, 2, 1), "uint16", b"a\nbc")
    protocol.send(stream, {"name": "é\n", "list": [picture]})
    assert protocol.receive(io.BytesIO(stream.getvalue())) == {"name": "é\n", "list": [picture]}
    for length in range(stream.tell()):
        with pytest.raises(EOFError):
            protocol.receive(io.BytesIO(stream.getvalue()[:length]))


def test_only_the_latest_request_is_answered(worker):
    worker.submit(request(1200, quality="best")[0])
    assert "progress" in worker.poll(60)
    message, expected = request(seed=5)
    worker.submit(message)
    assert np.array_equal(raw(worker.wait(ignore)[0][0]), expected())


def test_a_large_preview_comes_reduced_and_then_is_the_result(worker):
    worker.submit(request(700, preview=True)[0])
    previews = []
    while "results" not in (reply := worker.poll(60)):
        previews += [reply["preview"]] if "preview" in reply else []
    assert [(each["reduced"], each["after"].shape[0]) for each in previews] == [(True, 330), (False, 700)]
    assert np.array_equal(raw(previews[1]["after"])[..., :3], raw(reply["results"][0][0]))


def test_the_worker_outlives_bad_input(worker):
    worker.submit(request(grow=-4)[0])
    with pytest.raises(WorkerError, match=r"Grow .* from 0 to 100"):
        worker.wait(ignore)
    worker.submit(request()[0])
    assert worker.wait(ignore)


def test_a_worker_killed_mid_run_is_reported(worker):
    worker.submit(request(1200, quality="best")[0])
    with pytest.raises(WorkerError, match="stopped before it finished"):
        worker.wait(lambda _: worker._process.kill())


def test_the_worker_quits_mid_run_when_its_input_closes(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-I", "-m", "exemplar.worker"], cwd=tmp_path, **pipes) as process:
        protocol.send(process.stdin, {"id": 1, **request(2000, quality="best")[0]})
        protocol.receive(process.stdout)
        process.stdin.close()
        assert b"results" not in process.stdout.read()
    assert process.returncode == 0 and not any(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_running_out_of_memory_under_a_cap(worker):
    import resource

    worker.submit(request()[0])
    worker.wait(ignore)
    with open(f"/proc/{worker._process.pid}/statm") as sizes:
        cap = int(sizes.read().split()[0]) * resource.getpagesize() + (100 << 20)
    resource.prlimit(worker._process.pid, resource.RLIMIT_AS, (cap, cap))
    worker.submit(request(2400)[0])
    with pytest.raises(WorkerError, match="memory"):
        worker.wait(ignore)


def test_gimp_s_own_python_settings_do_not_reach_the_worker(monkeypatch, tmp_path):
    (tmp_path / "numpy.py").write_text("raise SystemExit")
    for name in "PYTHONPATH", "PYTHONHOME", "LD_PRELOAD":
        monkeypatch.setenv(name, str(tmp_path))
    with Worker([sys.executable]) as worker:
        worker.submit(request()[0])
        assert worker.wait(ignore)
        worker._log.seek(0)
        assert worker._log.read() == b""
