"""A bar with the time left, on standard error; PyMC's own goes to standard output."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress

_SECONDS_BETWEEN_DRAWINGS = 0.2


@contextmanager
def progress_bar(shown: bool, effort: float, total: int | None) -> Iterator[Callable[[int], None]]:
    """Gives a function that takes the amount of work just done."""
    if not shown:
        yield lambda _: None
        return
    label = "Sampling" if effort == 1 else f"Not converged; going on to {effort:g}× the effort"
    # No refresh thread, because PyMC forks.
    bar = Progress(
        console=Console(stderr=True),
        auto_refresh=False,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    drawn = 0.0

    def advance(amount: int) -> None:
        nonlocal drawn
        bar.advance(task, amount)
        if time.monotonic() > drawn + _SECONDS_BETWEEN_DRAWINGS:
            drawn = time.monotonic()
            bar.refresh()

    with bar:
        task = bar.add_task(label, total=total)
        bar.refresh()
        yield advance
        bar.refresh()
