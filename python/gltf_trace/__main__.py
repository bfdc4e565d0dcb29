"""The `trace` command, and `python -m gltf_trace`."""

import os
import signal
import sys

from ._native import run_command


def main() -> int:
    # Python's handler only notes a Ctrl-C, for bytecode that would not run until the command had ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # As Rust does at a program's start. Else an output file could get a closed stream's number, and its messages.
    for stream in (sys.stdin, sys.stdout, sys.stderr):
        if stream is None:
            os.set_inheritable(os.open(os.devnull, os.O_RDWR), True)
    return run_command(["trace", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
