"""A search's progress on the standard error stream."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from cos_search.names import printable
from cos_search.outcome import Progress, format_chance, format_point

# A log gets a line at each change of subgoal, and otherwise one in this many steps.
LOG_EVERY = 10


def describe(progress: Progress, named: bool = False) -> str:
    """One line for one step. A guess that is `named` says which target it is of."""
    guess = f"best guess for {printable(progress.target)}" if named else "best guess"
    return (
        f"step {progress.step:3d}  {progress.subgoal:<14}  "
        f"{guess} {format_point(progress.best_guess)}  {format_chance(progress.confidence)}"
    )


@contextmanager
def show_progress(
    target: str, console: Console | None = None, several: bool = False
) -> Iterator[Callable[[Progress], None]]:
    """Gives the function to call at each step: a live line on a terminal, else plain lines."""
    console = console or Console(stderr=True)
    spinner = Spinner("dots", Text(f"Starting the search for {target}"))
    logged: Progress | None = None

    def redraw(progress: Progress) -> None:
        spinner.update(text=Text.assemble((target, "bold"), "  ", describe(progress, several)))

    def log(progress: Progress) -> None:
        nonlocal logged
        if (
            logged is None
            or progress.subgoal != logged.subgoal
            or progress.step >= logged.step + LOG_EVERY
        ):
            console.print(Text(describe(progress, several)), soft_wrap=True)
            logged = progress

    if console.is_interactive:
        with Live(spinner, console=console, refresh_per_second=10, transient=True):
            yield redraw
    else:
        yield log
