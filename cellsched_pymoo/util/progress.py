"""A progress bar that keeps out of piped output."""

from rich.console import Console
from rich.progress import Progress


def progress_bar(shown: bool | None = None) -> Progress:
    """On standard error; by default, only if that is a terminal."""
    console = Console(stderr=True, force_terminal=shown or None)
    is_shown = console.is_terminal if shown is None else shown
    return Progress(console=console, transient=True, disable=not is_shown, refresh_per_second=5)
