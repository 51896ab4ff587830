"""Signs of progress, which keep out of piped output."""

from contextlib import AbstractContextManager, nullcontext

from rich.console import Console
from rich.progress import Progress

_CONSOLE = Console(stderr=True)  # Shared, so that a spinner can turn below a bar.


def progress_bar(shown: bool | None = None) -> Progress:
    """On standard error; by default, only if that is a terminal."""
    console = Console(stderr=True, force_terminal=True) if shown else _CONSOLE
    is_shown = console.is_terminal if shown is None else shown
    console = console if is_shown else Console(quiet=True)  # Older rich prints a blank line.
    return Progress(console=console, transient=True, disable=not is_shown, refresh_per_second=5)


def spinner(text: str) -> AbstractContextManager[object]:
    """Only in a real terminal; a notebook's kernel passes for one with rich."""
    return _CONSOLE.status(text, refresh_per_second=5) if _CONSOLE.file.isatty() else nullcontext()
