"""Telling someone who waits how far a long job is, with or without a terminal."""

import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress

Show = Callable[[Mapping[str, int]], None]

LINE_SECONDS = 5
"""Between two lines in a log."""


@contextmanager
def progress(totals: Mapping[str, int]) -> Iterator[Show]:
    """Call the result with how much of each job is done. It writes to standard error."""
    if not sys.stderr.isatty():
        yield _lines(totals)
        return
    with Progress(console=Console(stderr=True), transient=True) as bars:
        tasks = {name: bars.add_task(name, total=total) for name, total in totals.items()}

        def show(done: Mapping[str, int]) -> None:
            for name, count in done.items():
                bars.update(tasks[name], completed=count)

        yield show


def _lines(totals: Mapping[str, int]) -> Show:
    due = time.monotonic()

    def show(done: Mapping[str, int]) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + LINE_SECONDS
            parts = (f"{name}: {count:,} of {totals[name]:,}" for name, count in done.items())
            print("; ".join(parts), file=sys.stderr, flush=True)

    return show
