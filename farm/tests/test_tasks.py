"""How jobs are cut."""

import math
from pathlib import Path

import pytest

from trace_farm.plan import Frame, Plan
from trace_farm.tasks import Capacity, cut


def tasks_of(capacity, pixels, spp, frames=1, start=None, fps=None):
    times = [None if fps is None else start + number / fps for number in range(frames)]
    todo = {Frame(number, time, (), "job", False): set() for number, time in enumerate(times)}
    plan = Plan("0", [Path("figure.glb")], None, [], pixels, spp, fps, [], list(todo))
    return cut(plan, todo, capacity, shards=None)


@pytest.mark.parametrize("fps", [24, 25, 30, 60, 29.97])
@pytest.mark.parametrize("start", [0, 0.1, -2.5, 1000])
def test_batches_hit_each_frame_once_and_exactly(start, fps):
    tasks = tasks_of(Capacity(2, 1), pixels=4096, spp=4, frames=300, start=start, fps=fps)
    times = []
    for flags in (dict(flag.split("=") for flag in task.flags()) for task in tasks):
        if "--time" in flags:
            times.append(float(flags["--time"]))
        else:
            (first, end), rate = map(float, flags["--frames"].split(":")), float(flags["--fps"])
            times += [first + k / rate for k in range(math.ceil((end - first) * rate))]
    assert sorted(times) == [start + number / fps for number in range(300)]
    assert len(tasks) <= 300 / 4


def test_a_still_is_cut_evenly_and_finer_as_it_gets_longer():
    short, long = (len(tasks_of(Capacity(3, 1), pixels=1 << 20, spp=spp)) for spp in (64, 6400))
    assert short % 3 == long % 3 == 0
    assert 3 < short < long / 5


def test_no_shard_is_smaller_than_a_tile():
    assert len(tasks_of(Capacity(1000, 1), pixels=32 * 32, spp=100_000)) == 16


def test_frames_are_sharded_only_if_they_are_few_or_slow():
    def are_sharded(workers, spp):
        return {bool(task.shard) for task in tasks_of(Capacity(workers, 1), 1 << 20, spp, frames=20, start=0, fps=24)}

    assert are_sharded(workers=4, spp=16) == {False}
    assert are_sharded(workers=40, spp=16) == are_sharded(workers=4, spp=4096) == {True}
