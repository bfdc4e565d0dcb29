"""Jobs on a real `dask scheduler` with `dask worker` processes."""

import random
import signal
import socket
import sys
from pathlib import Path

import pytest
import scenes
from distributed import Security
from harness import STILL, Cluster, Meter, farm, is_gone, plain, refusal, wait_until


def test_a_worker_killed_mid_job_changes_no_bit_and_leaves_no_process(cluster, processes):
    gate = Path("gate").absolute()
    doomed = cluster.spy("doomed", stall_after=1)
    survivor = cluster.spy("survivor", before=f"until [ -e '{gate}' ]; do sleep 0.02; done")
    victim, _ = cluster.start("doomed", "survivor")
    job = processes.farm(*STILL, "--aov", "all", "-o", "out.exr", "--shards", 8, "--scheduler", cluster.address)

    render = doomed.await_stall()
    wait_until(lambda: list(Path().glob("out.exr.farm/*/*/*.shard")))
    victim.send_signal(signal.SIGKILL)
    wait_until(lambda: is_gone(render))
    gate.touch()

    assert "progress: 8 of 8 tasks" in job.expect(0)
    assert Path("out.exr").read_bytes() == plain(*STILL, "--aov", "all")
    assert (len(doomed.renders()), len(survivor.renders())) == (1, 7)
    assert not Path("out.exr.farm").exists()


def test_files_go_once_to_workers_that_join_late_or_restart(cluster, processes):
    size = 3_000_000
    scenes.write("mesh.bin", scenes.TRIANGLE + random.Random(1).randbytes(size))
    scenes.write("red.png", scenes.png((200, 0, 0)))
    scenes.write("big.gltf", scenes.triangle("mesh.bin", "red.png"))
    flags = ["big.gltf", "--size", "32", "--spp", "2"]
    client, first_life, second_life = (Meter(cluster.address) for _ in range(3))
    job = processes.farm(*flags, "-o", "out.exr", "--shards", 8, "--scheduler", client.address)
    job.await_message("waiting: the scheduler has no workers")

    spy = cluster.spy("only", stall_after=3)
    [worker] = cluster.start("only", address=first_life.address)
    spy.await_stall()
    worker.kill()
    cluster.scheduler.await_message("Lost all workers")
    cluster.start("only", address=second_life.address)

    job.expect(0)
    assert Path("out.exr").read_bytes() == plain(*flags)
    assert [sum(sizes) // size for sizes in (client.up, first_life.down, second_life.down)] == [1, 1, 1]


def test_workers_with_another_trace_or_none_are_refused_by_name(cluster):
    old = cluster.spy("old", version="0.0.1")
    cluster.start("old")
    job = [*STILL, "-o", "out.exr", "--shards", 4, "--scheduler", cluster.address]

    messages = refusal(*job, "--worker-trace", "absent", "--wait", 1)
    assert "worker old (tcp://127.0.0.1:" in messages and "is refused: it has no program absent" in messages
    assert "error: no worker can do the job" in messages
    assert not Path("out.exr").exists()

    cluster.start("current")
    messages = farm(*job, "--quiet")
    assert messages.startswith("warning: worker old (") and "is trace 0.0.1, and the job needs trace" in messages
    assert len(messages.splitlines()) == 1
    assert old.renders() == []
    assert Path("out.exr").read_bytes() == plain(*STILL)


FULL_DISKS = {
    "trace cannot write": ("echo 'error: cannot write shard: No space left on device' >&2; exit 2", "No space left"),
    "a quota stops trace": ("ulimit -f 1", "File too large"),
}


@pytest.mark.parametrize(("fault", "reason"), FULL_DISKS.values(), ids=FULL_DISKS)
def test_a_worker_whose_disk_is_full_is_set_aside(cluster, fault, reason):
    tried = Path("tried").absolute()
    cluster.spy("full", before=f"echo >> '{tried}'; {fault}")
    cluster.start("full")
    job = [*STILL, "-o", "out.exr", "--shards", 8, "--scheduler", cluster.address]
    messages = refusal(*job)
    assert "is set aside: " in messages and reason in messages and "error: no worker can do the job" in messages

    tried.unlink()
    sound = cluster.spy("sound", before=f"until [ -e '{tried}' ]; do sleep 0.02; done")
    cluster.start("sound")
    [warning] = farm(*job, "--quiet").splitlines()
    assert warning.startswith("warning: worker full (") and "is set aside: " in warning and reason in warning
    assert Path("out.exr").read_bytes() == plain(*STILL)
    assert (tried.read_text(), len(sound.renders())) == ("\n", 8)
    assert cluster.files("full") == []


# Makes a process report Python 3.99, and die of any pickle of ours, as it might if that were true.
ANOTHER_PYTHON = """
import os
import distributed.protocol.pickle
import distributed.versions

def pretend(system=distributed.versions.get_system_info(), loads=distributed.protocol.pickle.loads):
    def fragile_loads(data, **options):
        return os._exit(1) if b"trace_farm" in bytes(data) else loads(data, **options)

    distributed.versions.get_system_info = lambda: system | {"python": "3.99.0.final.0"}
    distributed.protocol.pickle.loads = fragile_loads

pretend()
"""


def test_workers_with_another_python_are_refused_by_name_and_sent_no_code(cluster, processes):
    gate = Path("gate").absolute()
    cluster.spy("alike", before=f"until [ -e '{gate}' ]; do sleep 0.02; done")
    cluster.start("alike")
    others = cluster.start("early", preload=ANOTHER_PYTHON)
    job = processes.farm(*STILL, "-o", "out.exr", "--shards", 4, "--scheduler", cluster.address)
    job.await_message("progress: 0 of 4")
    others += cluster.start("late", preload=ANOTHER_PYTHON)
    gate.touch()

    lines = job.expect(0).splitlines()
    ours = f"{sys.version_info.major}.{sys.version_info.minor}"
    for name in ("early", "late"):
        [line] = [line for line in lines if line.startswith(f"warning: worker {name} (")]
        assert line.endswith(f"is refused: it has Python 3.99, and the job needs Python {ours}")
    assert [process.poll() for process in others] == [None, None]
    assert Path("out.exr").read_bytes() == plain(*STILL)


def test_a_scheduler_with_another_python_is_an_error(tmp_path, processes):
    (preload := tmp_path / "another_python.py").write_text(ANOTHER_PYTHON)
    cluster = Cluster(tmp_path, processes, [f"--preload={preload}"])
    assert f"the scheduler at {cluster.address} has Python 3.99" in refusal(*STILL, "--scheduler", cluster.address)
    assert cluster.scheduler.poll() is None


def test_scattered_files_reach_a_worker_and_absolute_ones_are_an_error(cluster):
    scene = "project/scenes/-it's a #1 scène.gltf"
    scenes.write(scene, scenes.triangle("empty/../../../meshes/a%20b.bin", r"..\TEXTURES/green.PNG"))
    scenes.write("meshes/a b.bin", scenes.TRIANGLE)
    texture = scenes.write("project/textures/Green.png", scenes.png((0, 200, 0))).absolute()
    scenes.write("skies/my sky.hdr", plain(*STILL, suffix=".hdr"))
    Path("project/scenes/empty").mkdir()
    hidden = texture.with_suffix(".hidden")
    cluster.spy("far", before=f"[ ! -e '{texture}' ] || mv '{texture}' '{hidden}'")
    cluster.start("far")

    flags = [scene, "--env", "skies/my sky.hdr", "--root", ".", "--size", "32", "--spp", "2"]
    expected = plain(*flags)
    messages = farm(*flags, "-o", "out.exr", "--shards", 2, "--scheduler", cluster.address)
    assert Path("out.exr").read_bytes() == expected
    assert messages.count("not spelled as its file is") == 1
    assert cluster.files("far") == []

    for shards in (1, 2):
        hidden.rename(texture)
        scenes.write("absolute.gltf", scenes.triangle("meshes/a b.bin", str(texture)))
        job = ["absolute.gltf", "--size", "32", "-o", "wrong.exr", "--shards", shards, "--scheduler", cluster.address]
        assert "from other inputs than these" in refusal(*job)
        assert not Path("wrong.exr").exists()


def test_a_killed_farm_leaves_nothing_on_workers_and_a_lost_scheduler_is_an_error(cluster, processes):
    spy = cluster.spy("worker", stall_after=2)
    cluster.start("worker")
    arguments = [*STILL, "-o", "out.exr", "--shards", 5, "--scheduler", cluster.address]
    job = processes.farm(*arguments)
    render = spy.await_stall()
    job.await_message("progress: 2 of 5")
    assert len(cluster.files("worker")) == 1
    job.kill()
    wait_until(lambda: is_gone(render) and not cluster.files("worker"))

    assert "resuming: 2 shards finished earlier" in farm(*arguments)
    assert len(spy.renders()) == 5
    assert Path("out.exr").read_bytes() == plain(*STILL)

    job = processes.farm(*arguments, "--spp", 16_000_000)
    job.await_message("progress: 0 of 5")
    cluster.scheduler.kill()
    assert "the scheduler has gone away" in job.expect(2)
    assert Path("out.exr").read_bytes() == plain(*STILL)


def test_tls(tmp_path, processes):
    ours, theirs = tmp_path / "ours.pem", tmp_path / "theirs.pem"
    for path in (ours, theirs):
        made = Security.temporary()
        path.write_text(made.tls_client_cert)
        path.with_suffix(".key").write_text(made.tls_client_key)

    def flags(certificate):
        return [f"--tls-ca-file={ours}", f"--tls-cert={certificate}", f"--tls-key={certificate.with_suffix('.key')}"]

    cluster = Cluster(tmp_path, processes, ["--protocol=tls", *flags(ours)])
    cluster.start("worker")
    job = [*STILL, "-o", "out.exr", "--shards", 2, "--scheduler", cluster.address]
    assert cluster.address.startswith("tls://")

    assert "needs --tls-ca-file and --tls-cert" in refusal(*job)
    assert "cannot reach a scheduler" in refusal(*job, *flags(theirs), "--wait", 0.5)
    farm(*job, *flags(ours))
    assert Path("out.exr").read_bytes() == plain(*STILL)


def test_an_unreachable_scheduler_is_an_error():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unheard.getsockname()[1]}"
        assert f"error: cannot reach a scheduler at {address}" in refusal(*STILL, "--scheduler", address, "--wait", 0.2)
