"""What a run tells its user, now on the terminal and later in the report."""

import io
import os
import re
import sys
import textwrap
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_SECONDS_BETWEEN_LOG_LINES = 30
_NOTEBOOK_WIDTH = 88


def say(text: str, *, urgent: bool = False) -> None:
    """One line, which a file's own text can neither break nor fill with terminal codes."""
    stream = sys.stderr if urgent else sys.stdout
    encoding = getattr(stream, "encoding", None) or "utf-8"
    line = _CONTROL.sub(" ", text).encode(encoding, "backslashreplace").decode(encoding)
    try:
        stream.write(f"{line}\n")
        stream.flush()
    except BrokenPipeError:  # `genemix ... | head` should still write its results
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


class _Wrapping(io.TextIOBase):
    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    def write(self, text: str) -> int:
        lines = (
            textwrap.fill(line, _NOTEBOOK_WIDTH, subsequent_indent="  ", break_on_hyphens=False)
            for line in text.split("\n")
        )
        self.stream.write("\n".join(lines))
        self.stream.flush()
        return len(text)


@contextmanager
def notebook_output() -> Iterator[None]:
    """One stream keeps the warnings in their place, and a page does not wrap lines by itself."""
    stream: Any = _Wrapping(sys.stdout)
    with redirect_stdout(stream), redirect_stderr(stream):
        yield


def reworded(message: str, wording: Mapping[str, str]) -> str:
    """An estimator's message, with the command's options in place of Python's arguments."""
    for theirs, ours in wording.items():
        message = message.replace(theirs, ours)
    message = re.sub(r"(^|(?<=\. ))X(?= )", "The table", message)
    return re.sub(r"(?<= )X(?=[ ,:]|\.(?: |$))", "the table", message)


class Console:
    def __init__(self, quiet: bool) -> None:
        self.quiet = quiet
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def tell(self, text: str) -> None:
        if not self.quiet:
            say(text)

    def note(self, *texts: str) -> None:
        for text in texts:
            self.notes.append(text)
            self.tell(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
            say(f"Warning: {text}", urgent=True)

    @contextmanager
    def relaying_warnings(self, wording: Mapping[str, str]) -> Iterator[None]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield
        for warning in caught:
            if issubclass(warning.category, UserWarning | RuntimeWarning):
                self.warn(reworded(str(warning.message), wording))

    @contextmanager
    def announcing_compilation(self) -> Iterator[None]:
        from numba.core import event

        pending, tell = ["Compiling. This can take a minute, and later runs skip it."], self.tell

        class Announcer(event.Listener):
            def on_start(self, _: event.Event) -> None:
                if pending:
                    tell(pending.pop())

            def on_end(self, _: event.Event) -> None:
                pass

        with event.install_listener("numba:compile", Announcer()):
            yield

    @property
    def is_watched(self) -> bool:
        return not self.quiet and sys.stderr.isatty()

    @contextmanager
    def working(self, task: str) -> Iterator[None]:
        """Show a running clock on a terminal, and an occasional line in a log."""
        done = threading.Event()

        def tick() -> None:
            step, seconds, line = 1 if self.is_watched else _SECONDS_BETWEEN_LOG_LINES, 0, ""
            while not done.wait(step):
                seconds += step
                if self.is_watched:
                    line = f"{task}: {seconds} s"
                    print(f"\r{line}", end="", file=sys.stderr, flush=True)
                else:
                    self.tell(f"{task}: {seconds} s so far")
            if line:
                print("\r" + " " * len(line) + "\r", end="", file=sys.stderr, flush=True)

        clock = threading.Thread(target=tick, daemon=True)
        clock.start()
        try:
            yield
        finally:
            done.set()
            clock.join()
