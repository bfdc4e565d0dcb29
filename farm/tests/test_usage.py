"""Bad input is refused before there is any cluster."""

from pathlib import Path

import pytest
from harness import BIN, STILL, refusal, run, succeed

from trace_farm import __version__


@pytest.mark.parametrize(
    "arguments",
    [
        ["absent.glb"],
        ["broken.glb"],
        [*STILL, "--spp", "many"],
        [*STILL, "--camera", "absent"],
        [*STILL, "-o", "out.tiff"],
        [*STILL, "-o", "absent/out.exr"],
        [*STILL, "--frames", "0:1", "-o", "out.exr"],
        [*STILL, "--root", "elsewhere"],
    ],
    ids=" ".join,
)
def test_bad_input_gets_the_message_of_trace(arguments):
    Path("broken.glb").write_bytes(Path("figure.glb").read_bytes()[:1000])
    Path("elsewhere").mkdir()
    before = set(Path().iterdir())
    assert refusal(*arguments) == run("trace", *arguments).stderr
    assert set(Path().iterdir()) == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "name a scene"),
        ([*STILL, "--sheduler", "x"], "unexpected argument '--sheduler'"),
        ([*STILL, "--shard", "0/2"], "give --shards N"),
        ([*STILL, "--workers", "-1"], "'-1' is not a whole number"),
        ([*STILL, "--wait", "nan"], "'nan' is not a number of seconds"),
        ([*STILL, "--scheduler"], "expected one argument"),
        ([*STILL, "--trace", "absent"], "there is no program absent"),
        ([*STILL, "--trace", "true"], "printed no plan"),
        ([*STILL, "--stats", "figure.glb"], "figure.glb is an input"),
        ([*STILL, "--time-limit", "1", "--shards", "2"], "must all stop at the same sample count"),
        ([*STILL, "--frames", "0:1", "-o", "out.webp"], "animates only a .png"),
        ([*STILL, "--tls-cert", "client.pem"], "need --scheduler"),
        ([*STILL, "--tls-cert", "client.pem", "--scheduler", "tcp://127.0.0.1:0"], "need a tls:// address"),
        ([*STILL, "--scheduler", "bogus://127.0.0.1:0"], "cannot reach a scheduler at bogus://"),
        ([*STILL, "-o", "two\nlines.png", "--print-jobs"], "line break"),
    ],
)
def test_bad_usage_is_explained(arguments, message):
    assert message in refusal(*arguments)


def test_version():
    assert succeed(BIN / "trace-farm", "--version").stdout == f"trace-farm {__version__}\n"
