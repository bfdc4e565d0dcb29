"""The farm's own flags. Everything else on the command line is left for `trace` to read."""

import argparse
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from . import __version__

USAGE = "trace-farm SCENE -o OUT [trace's flags] [--scheduler ADDRESS]"
DESCRIPTION = """Renders on a Dask cluster, with the same pixels as one plain run of trace.
`trace --help` lists the flags of a render. After an interruption, the same command goes on."""


@dataclass(frozen=True)
class Options:
    for_trace: list[str]
    scheduler: str | None
    workers: int | None
    shards: int | None
    wait: float
    trace: str | None
    worker_trace: str | None
    tls_ca_file: str | None
    tls_cert: str | None
    tls_key: str | None
    print_jobs: str | None
    resume: bool
    stats: Path | None
    quiet: bool


def parse(arguments: Sequence[str]) -> Options:
    parser = argparse.ArgumentParser("trace-farm", USAGE, DESCRIPTION, add_help=False, allow_abbrev=False)
    actions = _add_flags(parser)
    own, for_trace = _split(
        arguments,
        switches={name for action in actions if action.nargs == 0 for name in action.option_strings},
        valued={name for action in actions if action.nargs != 0 for name in action.option_strings},
    )
    options = Options(for_trace, **vars(parser.parse_args(own)))
    if not for_trace:
        parser.error("name a scene to render")
    if "--plan" in for_trace:
        parser.error("--plan is for trace itself; --print-jobs lists the farm's work")
    if any(word.partition("=")[0] == "--shard" for word in for_trace):
        parser.error("the farm cuts the shards itself; give --shards N in place of --shard I/N")
    if options.scheduler is None and (options.tls_ca_file or options.tls_cert or options.tls_key):
        parser.error("the TLS flags need --scheduler tls://HOST:PORT")
    if options.print_jobs and options.stats:
        parser.error("--print-jobs renders nothing, so it has no --stats")
    return options


def _add_flags(parser: argparse.ArgumentParser) -> list[argparse.Action]:
    flag = parser.add_argument
    return [
        flag("--scheduler", metavar="ADDRESS", help="such as tls://head:8786 [default: a cluster on loopback]"),
        flag("--workers", metavar="N", type=_positive, help="how many to start, or with --scheduler to expect"),
        flag("--shards", metavar="N", type=_positive, help="the parts of each frame [default: as suits the job]"),
        flag("--wait", metavar="S", type=_seconds, default=120.0, help="give up after S s with no worker [120]"),
        flag("--trace", metavar="BINARY", help="the trace of this machine [default: the one on PATH]"),
        flag("--worker-trace", metavar="BINARY", help="the trace of the workers [default: the one on their PATH]"),
        flag("--tls-ca-file", metavar="FILE", help="the cluster's certificate authority, in PEM"),
        flag("--tls-cert", metavar="FILE", help="this client's certificate"),
        flag("--tls-key", metavar="FILE", help="its private key, unless that is in the certificate's file"),
        flag(
            "--print-jobs",
            nargs="?",
            const="all",
            choices=["all", "renders", "merges"],
            help="print the work as commands: the renders, which run in parallel, and then the merges",
        ),
        flag("--resume", action="store_true", help="also leave a finished still as it is"),
        flag("--stats", metavar="FILE", type=Path, help="write the sums of the tasks' times and counts as JSON"),
        flag("-q", "--quiet", action="store_true", help="no progress and no summary; warnings stay"),
        flag("-V", "--version", action="version", version=f"trace-farm {__version__}"),
        flag("-h", "--help", action="help", help="show this text"),
    ]


def _split(arguments: Sequence[str], switches: Collection[str], valued: Collection[str]) -> tuple[list[str], list[str]]:
    """Our words and trace's. argparse cannot tell them apart, since it takes `-1,2,3` or `-hero` for a flag."""
    own: list[str] = []
    others: list[str] = []
    words = list(reversed(arguments))
    while words and words[-1] != "--":
        word = words.pop()
        if word == "--print-jobs":
            own.append(f"{word}={words.pop()}" if words and words[-1] in ("all", "renders", "merges") else word)
        elif word in valued and words:
            own.append(f"{word}={words.pop()}")
        elif word in switches or word.partition("=")[0] in valued:
            own.append(word)
        else:
            others.append(word)
    return own, others + words[::-1]


def _positive(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) <= 1_000_000:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number from 1 to 1000000")
    return int(text)


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not seconds > 0:
        raise argparse.ArgumentTypeError(f"'{text}' is not a number of seconds above 0")
    return seconds
