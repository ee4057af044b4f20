import io
import os
import subprocess
import sys
import tempfile
import time

import numpy as np
import pytest
from PIL import Image

import exemplar
from exemplar import protocol
from exemplar.box import Box
from exemplar.client import Refusal, Worker, WorkerError
from exemplar.files.profiles import adobe_rgb
from exemplar.imaging.pyramid import resize
from exemplar.standby import address_for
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


@pytest.mark.parametrize(
    "fields",
    [
        '[1, 1, 3], "dtype": "int8"',
        '[1, 1, 3], "dtype": []',
        '3, "dtype": "uint8"',
        '[1.5, 1, 3], "dtype": "uint8"',
        '[-1, 1, 1], "dtype": "uint8"',
        '[1, 1], "dtype": "uint8"',
        f'[{10**20}, 1, 1], "dtype": "uint8"',
        "[" * 100_000,
    ],
    ids=range(8),
)
def test_a_malformed_picture_ends_the_stream(fields):
    line = f'{{"image": {{"picture": {fields}, "linear": false}}}}\n'
    with pytest.raises(EOFError):
        protocol.receive(io.BytesIO(line.encode() + bytes(8)))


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
    draft, full = previews
    assert draft["reduced"] and draft["after"].shape[0] < 330  # Only what has changed.
    assert np.allclose(draft["part"], (0.25, 0.25, 0.75, 0.75), atol=0.02)
    assert not full["reduced"] and np.array_equal(raw(full["after"]), raw(reply["results"][0][0]))


def test_a_preview_names_the_spots_the_source_and_what_was_automatic(worker):
    image, mask = as_type(grain((900, 900)), np.uint16), np.zeros((900, 900, 1), np.uint8)
    mask[100:106, 200:210] = mask[700:704, 50:54] = 255
    call = {"inputs": {"image": to_picture(image), "mask": to_picture(mask)}, "options": {}}
    worker.submit({"filter": "heal", "calls": [call], "preview": True, "spots": True})
    said = {}
    while "results" not in (reply := worker.poll(60)):
        assert "preview" not in said, "specks would vanish in a draft"
        said |= reply
    spots, shown = said["spots"], said["preview"]
    assert spots == [[[200, 100, 10, 6], [50, 700, 4, 4]]]
    assert np.abs(raw(shown["after"]) - raw(reply["results"][0][0]) / 257).max() <= 0.51
    sampled, reach = raw(shown["sampled"]), int(said["automatic"]["distance"])
    assert sampled[100 - reach, 205] and not sampled[99 - reach, 205] and not sampled[mask > 0].any()


def test_a_preview_shows_what_was_taken_beyond_the_selection(worker):
    image, mask = np.full((200, 200, 1), 200, np.uint8), np.zeros((200, 200, 1), np.uint8)
    mask[50:150, 50:150], image[98:102, 140:153] = 255, 0
    call = {"inputs": {"image": to_picture(image), "mask": to_picture(mask)}, "options": {"fringe": True}}
    worker.submit({"filter": "heal", "calls": [call], "preview": True, "spots": True})
    said = {}
    while "results" not in (reply := worker.poll(60)):
        said |= reply
    added = raw(said["preview"]["added"])
    assert added[98:102, 150:153].all() and not added[:80].any() and not added[mask > 0].any()


def test_thumbnails_of_built_in_examples_files_and_folders(worker, tmp_path):
    def thumbnail(**wanted):
        worker.submit({"thumbnail": {"side": 40, **wanted}})
        made = worker.wait(ignore)
        return raw(made["small"]), (made["width"], made["height"])

    ink, oil = (thumbnail(filter="stroke", words=[medium])[0] for medium in ("ink", "oil"))
    assert ink.shape == (30, 40, 3) and not np.array_equal(ink, oil)
    Image.new("RGB", (400, 100), (60, 100, 200)).save(tmp_path / "wide.png", icc_profile=adobe_rgb())
    small, size = thumbnail(path=str(tmp_path))
    assert small.shape == (10, 40, 3) and size == (400, 100) and np.allclose(small, (20, 100, 204), atol=3)
    with pytest.raises(Refusal, match="Cannot read"):
        thumbnail(path=str(tmp_path / "gone.png"))


def test_a_tile_s_reduced_preview_shows_the_cuts_of_the_result(worker):
    sample = as_type(grain((130, 130)), np.uint8).repeat(8, 0).repeat(8, 1)
    call = {"inputs": {"sample": to_picture(sample)}, "options": {}}
    worker.submit({"filter": "make-tile", "calls": [call], "preview": True})
    shown = []
    while "results" not in (reply := worker.poll(1) or {}):
        shown += [raw(reply["preview"]["after"])[..., 0]] if "preview" in reply else []
    draft, full = shown
    assert draft.size < full.size / 2
    assert np.corrcoef(draft.ravel(), resize(full, draft.shape).ravel())[0, 1] > 0.9


def test_a_stroke_in_hand_is_kept_between_requests(worker):
    def follow(**news):
        worker.submit({"live_stroke": news})
        return worker.wait(ignore)

    paper = np.full((100, 300, 4), 255, np.uint8)
    assert follow(brush={"examples": [], "medium": "ink", "width": 20}, canvas=to_picture(paper)) == {}
    for x in range(30, 271, 60):
        patch = follow(points=[(x, 50, 1)])
        paper[Box(*patch["box"]).slices] = raw(patch["pixels"])
    assert patch["box"][0] > 150, "only what has changed comes back"
    assert paper[50, 40:250, :3].mean() < 100 and (paper[:25] == 255).all()
    assert follow(points=[(5000, 50, 1)]) and follow(points=[(6000, 50, 1)]) == {}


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


@pytest.fixture
def host(monkeypatch):
    """A process that stands for GIMP. Its workers wait in a folder of their own."""
    if sys.platform == "win32":
        pytest.skip("tools/try-wine tries the named pipe")
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:  # A socket's path must be short.
        monkeypatch.setenv("XDG_RUNTIME_DIR", folder)
        with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as process:
            yield process
            process.kill()


def heal_for(host, python=(sys.executable,)):
    """The process that had to be started for this run, if one had to."""
    message, expected = request()
    with Worker(list(python), host=host.pid) as worker:
        worker.submit(message)
        assert np.array_equal(raw(worker.wait(ignore)[0][0]), expected())
    return worker._process


def warm_up(host, python=(sys.executable,)):
    process = heal_for(host, python)
    address = address_for(list(python), host.pid)
    while not os.path.exists(address):
        assert process.poll() is None
        time.sleep(0.01)
    return process, address


def test_a_worker_stays_warm_behind_a_private_socket_and_leaves_with_its_host(host):
    process, address = warm_up(host)
    assert heal_for(host) is None
    assert os.stat(os.path.dirname(address)).st_mode & 0o777 == 0o700
    host.kill(), host.wait()
    assert process.wait(60) == 0 and not os.listdir(os.environ["XDG_RUNTIME_DIR"])


def test_a_busy_worker_keeps_no_other_run_waiting(host):
    warm_up(host)
    with Worker([sys.executable], host=host.pid) as first:
        assert first._process is None and heal_for(host) is not None


def test_a_killed_worker_is_replaced(host):
    process, _ = warm_up(host)
    process.kill(), process.wait()
    warm_up(host)
    assert heal_for(host) is None


def test_a_warm_worker_quits_when_its_run_is_cancelled(host):
    process, _ = warm_up(host)
    with Worker([sys.executable], host=host.pid) as worker:
        worker.submit(request(1200, quality="best")[0])
        assert "progress" in worker.poll(60)
    assert process.wait(60) == 0


def patched(line):
    """A Python whose worker runs this line first."""
    start = "from exemplar.worker import server"
    return sys.executable, "-c", f"{start}; {line}; server.serve()"


def test_an_idle_worker_leaves(host):
    assert heal_for(host, patched("server.IDLE_SECONDS = 0.1")).wait(60) == 0


def test_an_upgrade_gets_its_own_worker_and_the_old_one_leaves(host, tmp_path):
    (old := tmp_path / "server.py").touch()
    process, _ = warm_up(host, patched(f"server.__file__ = {str(old)!r}"))
    assert heal_for(host) is not None and process.poll() is None
    old.unlink()
    assert process.wait(60) == 0


def test_no_worker_waits_where_others_could_reach_it(host):
    folder = os.path.dirname(address_for([sys.executable], host.pid))
    os.mkdir(folder), os.chmod(folder, 0o777)
    assert heal_for(host).wait(60) == 0 and not os.listdir(folder)
