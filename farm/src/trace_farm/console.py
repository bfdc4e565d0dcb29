"""Messages and progress on stderr, in the manner of `trace`."""

import contextlib
import sys
import threading
import time

BAR_WIDTH = 30


class FarmError(Exception):
    """A message for the user, which ends the run with status 2."""


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def duration(seconds: float) -> str:
    """Such as `42 s` or `3 min 05 s`."""
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60:02} min"
    return f"{minutes} min {rest:02} s" if minutes else f"{rest} s"


class Console:
    """Any thread may write to it. On a terminal, a progress bar stays below the messages."""

    def __init__(self, quiet: bool = False) -> None:
        self._quiet = quiet
        self._lock = threading.RLock()
        self._relayed: set[str] = set()
        self._bar = ""
        self._start = time.monotonic()
        self._logged_percent = -1

    def tell(self, label: str, text: str) -> None:
        """A line that `--quiet` does not silence."""
        printable = "".join(c if c.isprintable() or c == "\n" else "\N{REPLACEMENT CHARACTER}" for c in text)
        self._write(f"{label}: {printable}\n")

    def say(self, label: str, text: str) -> None:
        if not self._quiet:
            self.tell(label, text)

    def relay(self, messages: str) -> None:
        """Passes on what a `trace` process said, but for what an earlier one has said already."""
        with self._lock:
            for line in messages.splitlines():
                label, _, text = line.partition(": ")
                is_choice = label in ("scene", "camera", "lighting")
                key = label if is_choice else line
                if (is_choice or label in ("warning", "note")) and key not in self._relayed:
                    self._relayed.add(key)
                    (self.say if is_choice else self.tell)(label, text)

    def progress(self, done: int, total: int, workers: int) -> None:
        """Redraws the bar. A log gets a line for each percent instead."""
        if self._quiet:
            return
        percent, text = 100 * done // total, f"{done} of {count(total, 'task')}, {count(workers, 'worker')}"
        if done == 0:
            self._start = time.monotonic()
        elif done < total:
            text += f", {duration((time.monotonic() - self._start) * (total - done) / done)} left"
        if sys.stderr.isatty():
            self._write("", bar=f"{'█' * (BAR_WIDTH * done // total):░<{BAR_WIDTH}} {percent:3}%  {text}")
        elif percent > self._logged_percent:
            self._logged_percent = percent
            self.tell("progress", text)

    def end_progress(self) -> None:
        self._write("", bar="")

    def _write(self, text: str, bar: str | None = None) -> None:
        with self._lock, contextlib.suppress(OSError):  # A closed pipe is no reason to lose a render.
            erase = "\r\x1b[K" if self._bar else ""
            self._bar = self._bar if bar is None else bar
            sys.stderr.write(erase + text + self._bar)
            sys.stderr.flush()
