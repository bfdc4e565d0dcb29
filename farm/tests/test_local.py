"""Jobs on the cluster that the farm starts for itself."""

import json
import os
import re
import shutil
import signal
from pathlib import Path

import psutil
import pytest
from harness import BIN, STILL, Spy, contents, farm, is_gone, plain, refusal, succeed

from trace_farm import apng


def test_flags_pass_through_in_any_order():
    view = ["--look-from", "-3,2,-4", "--time", "0.5", "--loop", "--env-rotation", "-30", "--crop", "5,3,37,25"]
    flags = [*view, "--exposure", "auto", *STILL, "--tonemap=agx", "--aov", "depth", "--aov", "variance"]
    suffixes = [".exr", ".png", ".jpg", ".hdr"]
    outputs = [word for suffix in suffixes for word in ("-o", f"out{suffix}")]
    messages = farm("--shards=3", *outputs[:4], *flags, "--workers", 2, *outputs[4:], "--stats", "farm.json")

    assert messages.count("camera: ") == 1
    for suffix in suffixes:
        assert Path(f"out{suffix}").read_bytes() == plain(*flags, "--stats", "plain.json", suffix=suffix)
    ours, theirs = (json.loads(Path(name).read_text()) for name in ("farm.json", "plain.json"))
    assert (ours["tasks"], ours["triangles"]) == (3, theirs["triangles"])
    assert ours["rays"] == pytest.approx(theirs["rays"], rel=0.1)


@pytest.mark.skipif("TRACE_OIDN" not in os.environ, reason="TRACE_OIDN names no Open Image Denoise")
def test_a_lens_a_shutter_and_the_denoiser_give_the_bits_of_a_plain_run():
    flags = [*STILL, "--aperture", "0.2", "--time", "0.3", "--shutter", "0.2", "--denoise", "--aov", "motion"]
    for shards in (1, 3):
        farm(*flags, "--shards", shards, "--workers", 1, "-o", f"{shards}.exr", "-o", f"{shards}.png")
        for suffix in (".exr", ".png"):
            assert Path(f"{shards}{suffix}").read_bytes() == plain(*flags, suffix=suffix)


def interrupt(processes, spy, done, *arguments, by=signal.SIGINT):
    """Runs a job until the spy stalls, and then signals its process group, as a terminal does."""
    job = processes.farm(*arguments, "--trace", spy.path, "--workers", 1)
    render = spy.await_stall()
    job.await_message(f"progress: {done} of")
    addresses = {connection.laddr.ip for connection in psutil.Process(job.pid).net_connections()}
    assert addresses == {"127.0.0.1"}
    os.killpg(job.pid, by)
    assert job.expect(128 + by).splitlines()[-1].startswith("interrupted: ")
    assert is_gone(render)


def test_ctrl_c_stops_a_job_whose_loop_has_no_signal_handlers_as_on_windows(processes, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(
        "import asyncio\nasyncio.SelectorEventLoop.add_signal_handler = asyncio.AbstractEventLoop.add_signal_handler\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    interrupt(processes, Spy(Path("../spy"), stall_after=1), 1, *STILL, "-o", "out.exr", "--shards", 2)
    assert len(list(Path().glob("out.exr.farm/v1/*/*.shard"))) == 1


def test_a_restart_keeps_only_sound_shards_of_its_own_job(processes):
    spy = Spy(Path("../spy"), stall_after=5)
    Path("out.exr").write_text("the last good picture")
    interrupt(processes, spy, 5, *STILL, "-o", "out.exr", "--shards", 7)
    assert Path("out.exr").read_text() == "the last good picture"

    damaged, other_seed, other_spp, *_ = kept = sorted(Path().glob("out.exr.farm/v1/*/*.shard"))
    assert len(kept) == 5
    film = bytearray(damaged.read_bytes())
    film[len(film) // 2] ^= 1
    damaged.write_bytes(film)
    for path, flag in [(other_seed, "--seed=1"), (other_spp, "--spp=2")]:
        succeed("trace", *STILL, flag, "--shard", path.stem.replace("-of-", "/"), "-o", path)

    assert "resuming" not in farm(*STILL, "--seed", 9, "-o", "out.exr", "--shards", 7)
    assert Path("out.exr").read_bytes() == plain(*STILL, "--seed", 9)

    messages = farm(*STILL, "-o", "out.exr", "--trace", spy.path)
    assert all(f"{path} is damaged or of another job" in messages for path in kept[:3])
    assert len(spy.renders()) == 5 + 5
    assert Path("out.exr").read_bytes() == plain(*STILL)
    assert sorted(path.name for path in Path().iterdir()) == ["figure.glb", "out.exr"]


def outputs(folder, *names):
    Path(folder).mkdir(exist_ok=True)
    return [word for name in names for word in ("-o", f"{folder}/{name}")]


def test_a_sequence_shares_its_loads_and_renders_only_what_is_missing():
    flags = ["figure.glb", "--size", "24x16", "--spp", "2", "--camera", "auto", "--frames", "0.1:1.1", "--fps", "24"]
    names, spy = ["f_###.exr", "#.png"], Spy(Path("../spy"))
    succeed("trace", *flags, *outputs("plain", *names))
    farm(*flags, *outputs("farm", *names), "--trace", spy.path, "--workers", 2)
    assert len(contents("farm")) == 48 and contents("farm") == contents("plain")
    assert len(spy.renders()) <= 12

    Path("farm/f_007.exr").unlink()
    shutil.copy("farm/3.png", "farm/20.png")
    assert "22 frames finished earlier" in farm(*flags, *outputs("farm", *names), "--shards", 2, "--resume")
    assert contents("farm") == contents("plain")


def test_auto_exposure_is_chosen_once_for_a_sequence():
    flags = [*STILL, "--frames", "0:1", "--fps", "3", "--exposure", "auto"]
    succeed("trace", *flags, *outputs("plain", "#.png"))
    for shards in (1, 2):
        farm(*flags, *outputs(f"in-{shards}", "#.png"), "--shards", shards, "--workers", 2)
        assert contents(f"in-{shards}") == contents("plain")

    jobs = succeed(BIN / "trace-farm", *flags, *outputs("listed", "#.png"), "--print-jobs", "--shards", 1).stdout
    first, *others = re.findall(r"--exposure=(\S+)", jobs)
    assert first != "auto" and others == [first, first]


def test_an_animated_png_is_that_of_trace_also_after_a_restart(processes):
    flags = [*STILL, "--frames", "0:0.16", "--fps", "29.97", "--exposure", "auto", "--background", "transparent"]
    names, spy = ["movie.png", "#.exr", "#.jpg"], Spy(Path("../spy"), stall_after=5)
    succeed("trace", *flags, *outputs("plain", *names))
    interrupt(processes, spy, 5, *flags, *outputs("farm", *names), "--shards", 2, by=signal.SIGTERM)
    assert not Path("farm/movie.png").exists()
    assert "2 frames and 1 shard finished" in farm(*flags, *outputs("farm", *names))

    ours, theirs = contents("farm"), contents("plain")
    movies = [apng.chunks(files.pop("movie.png")) for files in (ours, theirs)]
    assert ours == theirs
    assert [kind for kind, _ in movies[0]].count(b"fcTL") == 5
    assert sorted(movies[0]) == sorted(movies[1])
    assert movies[0][3:] == movies[1][3:]  # The chunks before the first frame may come in any order.


def test_a_still_that_stops_by_its_error_is_one_task():
    flags = ["figure.glb", "--size", "24x16", "--target-error"]
    Path("out.exr").write_bytes(loose := plain(*flags, "0.5"))
    assert "so one worker renders it" in farm(*flags, "0.05", "-o", "out.exr", "--workers", 2)
    assert Path("out.exr").read_bytes() == plain(*flags, "0.05") != loose


def test_frames_that_stop_by_their_error_survive_a_restart(processes):
    flags = ["figure.glb", "--size", "24x16", "--frames", "0:1", "--fps", "3", "--target-error"]
    succeed("trace", *flags, "0.5", *outputs("farm", "#.exr"))
    succeed("trace", *flags, "0.05", *outputs("plain", "#.exr"))
    spy = Spy(Path("../spy"), stall_after=1)
    interrupt(processes, spy, 1, *flags, "0.05", *outputs("farm", "#.exr"))
    assert "resuming: 1 frame finished" in farm(*flags, "0.05", *outputs("farm", "#.exr"))
    assert contents("farm") == contents("plain")


def test_a_task_that_fails_is_retried_and_then_reported():
    flag = Path("../failed").absolute()
    flaky = Spy(Path("../flaky"), before=f"[ -e '{flag}' ] || {{ touch '{flag}'; kill -KILL $$; }}")
    farm(*STILL, "--trace", flaky.path)
    assert flag.exists() and Path("figure.png").read_bytes() == plain(*STILL, suffix=".png")

    messages = refusal("figure.glb", "--size", "8000", "--memory-limit", "32M", "--shards", 1, "-o", "big.exr")
    assert "error: the picture failed: on worker 0" in messages and "--memory-limit" in messages
