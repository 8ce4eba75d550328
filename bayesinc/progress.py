"""Progress on standard error, shown only when that is a terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    SpinnerColumn,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)


@contextmanager
def activity(description: str) -> Iterator[Callable[[str], None]]:
    """A spinner with the time so far. Yields a function that changes its text."""
    console = Console(stderr=True)
    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as display:
        task = display.add_task(description, total=None)
        yield lambda text: display.update(task, description=text, refresh=True)


@contextmanager
def counter(description: str, total: int, done: int) -> Iterator[Callable[[int], None]]:
    """A bar with the time left. Yields a function that advances it."""
    console = Console(stderr=True)
    columns = TextColumn(description, markup=False), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as display:
        task = display.add_task(description, total=total, completed=done)
        yield lambda steps: display.advance(task, steps)
