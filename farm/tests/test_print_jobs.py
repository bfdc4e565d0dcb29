"""The listed commands, run by a shell."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import BIN, STILL, Spy, contents, plain, succeed

from trace_farm import apng


def listed(*arguments):
    return succeed(BIN / "trace-farm", *arguments).stdout.splitlines()


def run_in_parallel(lines):
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda line: succeed("sh", "-c", line), reversed(lines)))


def test_a_still_with_odd_names_gives_the_same_bits():
    scene, output = "./-it's $HOME; a scene.glb", '`out` "1" *.png'
    shutil.copy("figure.glb", scene)
    flags = [scene, *STILL[1:], "--look-from", "-3,2,4", "--exposure", "-1"]
    job = [*flags, "-o", output, "--shards", 3]
    lines, renders, merges = (listed(*job, f"--print-jobs{which}") for which in ("", "=renders", "=merges"))
    assert lines == renders + merges
    assert [line.startswith("trace merge ") for line in lines] == [False, False, False, True]

    run_in_parallel(renders[:1])
    assert listed("--print-jobs", *job) == lines[1:]
    run_in_parallel(renders[1:])
    assert listed(*job, "--print-jobs", "merges") == merges
    run_in_parallel(merges)
    assert Path(output).read_bytes() == plain(*flags, suffix=".png")


def test_the_merge_of_many_shards_fits_on_a_line():
    *renders, merge = listed(*STILL, "-o", "my out.exr", "--shards", 5000, "--print-jobs")
    assert len(renders) == 5000
    assert len(merge) < 200 and "'my out.exr.farm/" in merge and "'/*-of-5000.shard " in merge


def test_a_sequence_with_a_movie_gives_the_same_bits():
    flags = [*STILL, "--orbit", "-40,70", "--frames", "0.3:0.4", "--fps", "30"]
    for folder in ("plain", "farm"):
        Path(folder).mkdir()
    succeed("trace", *flags, "-o", "plain/##.exr", "-o", "plain.png")
    spy = Spy(Path("../spy"))
    *renders, last = listed(*flags, "-o", "farm/##.exr", "-o", "farm.png", "--print-jobs", "--trace", spy.path)
    run_in_parallel(renders)
    run_in_parallel([last])

    assert len(spy.renders()) == len(renders)
    assert len(contents("farm")) == 3 and contents("farm") == contents("plain")
    assert sorted(apng.chunks(Path("farm.png").read_bytes())) == sorted(apng.chunks(Path("plain.png").read_bytes()))
