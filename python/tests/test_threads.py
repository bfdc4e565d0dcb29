"""Progress, Ctrl-C, other threads and other processes. A render that must be stopped would take days."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import CORNELL, FIGURE, ROOT, needs_denoiser, python

import gltf_trace as trace

ENDLESS = {"size": 64, "spp": 2**30}


class Enough(Exception):
    pass


def test_progress_rises_to_one_on_the_callers_thread(figure):
    calls = []
    image = figure.render(size=32, spp=8, progress=lambda done: calls.append((done, threading.current_thread())))
    shares = [done for done, _ in calls]
    assert shares == sorted(shares)
    assert 0 <= shares[0] < shares[-1] == 1
    assert {thread for _, thread in calls} == {threading.current_thread()}
    assert np.array_equal(image.rgba, figure.render(size=32, spp=8).rgba)


def test_an_exception_in_progress_stops_the_render(figure):
    calls = []

    def progress(done):
        calls.append(figure.render(size=4, spp=1))
        if len(calls) == 2:
            raise Enough

    with pytest.raises(Enough):
        figure.render(**ENDLESS, progress=progress)
    assert len(calls) == 2


def test_other_threads_run_during_a_render():
    # With so long an interval, a thread gets the lock only when the other gives it up.
    process = python(
        """
import os, sys, threading, gltf_trace as trace
asset = trace.load(sys.argv[1])
asset.render(size=4, spp=1)
sys.setswitchinterval(1e4)
threading.Thread(target=lambda: asset.render(size=64, spp=2**30)).start()
print(asset.render(size=4, spp=1).width, threading.active_count(), flush=True)
os._exit(0)
""",
        FIGURE,
    )
    assert finish(process) == "4 2\n"


def test_ctrl_c_stops_a_render_and_its_threads():
    process = python(
        """
import os, signal, sys, threading, time, gltf_trace as trace
signal.signal(signal.SIGINT, signal.default_int_handler)
asset = trace.load(sys.argv[1])
threads = lambda: len(os.listdir("/proc/self/task"))
before = threads()
def announce():
    while threads() < before + 3:
        time.sleep(0.01)
    print("rendering", flush=True)
threading.Thread(target=announce).start()
try:
    asset.render(size=64, spp=2**30)
except KeyboardInterrupt:
    while threads() > before:
        time.sleep(0.01)
    print("stopped", asset.render(size=4, spp=1).width)
""",
        CORNELL,
    )
    assert process.stdout.readline() == "rendering\n"
    process.send_signal(signal.SIGINT)
    assert finish(process) == "stopped 4\n"


def test_many_threads_may_render_one_asset(figure):
    asset = trace.load(FIGURE)
    with ThreadPoolExecutor(4) as pool:
        images = list(pool.map(lambda time: asset.render(time=time / 4, size=16, spp=2), range(8)))
    for time, image in enumerate(images):
        assert np.array_equal(image.rgba, figure.render(time=time / 4, size=16, spp=2).rgba)


def test_a_forked_process_can_render():
    process = python(
        """
import multiprocessing, sys, gltf_trace as trace
asset = trace.load(sys.argv[1])
def frame(time):
    return asset.render(time=time, size=16, spp=2)
own = frame(1)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print([bool((image.rgba == own.rgba).all()) for image in pool.map(frame, [0.5, 1])])
""",
        FIGURE,
    )
    assert finish(process) == "[False, True]\n"


# Forks all through the first render of a process, in which it makes its tables and decodes its textures. Each child
# waits until that is over, and renders the same. One that hangs is ended by its alarm.
FORK_DURING_A_RENDER = """
import json, os, signal, sys, threading, time, warnings, gltf_trace as trace
warnings.simplefilter("ignore")
asset = trace.load(sys.argv[1])
render = lambda: asset.render(**json.loads(sys.argv[2])).to_rgba8().tobytes()
start = time.process_time()
thread = threading.Thread(target=render)
thread.start()
wait, go = os.pipe()
children = []
for seconds in json.loads(sys.argv[3]):
    while thread.is_alive() and time.process_time() < start + seconds:
        time.sleep(0.001)
    answer, tell = os.pipe()
    if (child := os.fork()) == 0:
        os.read(wait, 1)
        signal.alarm(60)
        os.write(tell, render())
        os._exit(0)
    os.close(tell)
    children.append(answer)
thread.join()
os.write(go, bytes(len(children)))
print({os.read(answer, 4096) == render() for answer in children})
"""


def test_a_child_that_is_forked_during_a_render_can_render():
    keywords = '{"size": 8, "spp": 1, "brdf": "physical", "env": "studio"}'
    process = python(FORK_DURING_A_RENDER, ROOT / "scenes/materials.glb", keywords, [0.005, 0.02, 0.05, 0.1])
    assert finish(process) == "{True}\n"


@needs_denoiser
def test_a_child_that_is_forked_during_or_after_denoising_can_denoise():
    keywords = '{"size": 16, "spp": 1, "denoise": true, "threads": 2}'
    process = python(FORK_DURING_A_RENDER, FIGURE, keywords, [0.002, 0.004, 0.008, 0.016, 0.03, 0.06, 100])
    assert finish(process) == "{True}\n"


def test_a_child_that_is_forked_by_a_callback_leaves_that_render_to_its_parent():
    process = python(
        """
import os, sys, gltf_trace as trace
asset = trace.load(sys.argv[1])
forks = []
try:
    asset.render(size=16, spp=4, progress=lambda _: forks or forks.append(os.fork()))
    os.wait()
except trace.Error as error:
    print("forked" in str(error), asset.render(size=4, spp=1).width)
""",
        FIGURE,
    )
    assert finish(process) == "True 4\n"


def test_the_interpreter_may_end_during_a_render():
    process = python(
        """
import sys, threading, gltf_trace as trace
begun = threading.Event()
keywords = dict(size=64, spp=2**30, progress=lambda _: begun.set())
threading.Thread(target=trace.load(sys.argv[1]).render, kwargs=keywords, daemon=True).start()
print(begun.wait())
""",
        FIGURE,
    )
    assert finish(process) == "True\n"


def finish(process):
    """What it printed. The timeout is only against a hang."""
    try:
        output, errors = process.communicate(timeout=120)
    finally:
        process.kill()
    assert process.returncode == 0, errors
    return output
