"""Signs of progress, which keep out of piped output."""

from contextlib import AbstractContextManager, nullcontext
from typing import Any

from rich.console import Console
from rich.live import Live
from rich.progress import Progress
from rich.spinner import Spinner

_CONSOLE = Console(stderr=True)  # Shared, so that a spinner can turn below a bar.
# By default, rich would send what the program prints meanwhile to standard error.
_MANNER: dict[str, Any] = {"transient": True, "refresh_per_second": 5, "redirect_stdout": False}


def progress_bar(shown: bool | None = None) -> Progress:
    """On standard error; by default, only if that is a terminal."""
    console = Console(stderr=True, force_terminal=True) if shown else _CONSOLE
    is_shown = console.is_terminal if shown is None else shown
    console = console if is_shown else Console(quiet=True)  # Older rich prints a blank line.
    return Progress(console=console, disable=not is_shown, **_MANNER)


def spinner(text: str) -> AbstractContextManager[object]:
    """Only in a real terminal; a notebook's kernel passes for one with rich."""
    if not _CONSOLE.file.isatty():
        return nullcontext()
    return Live(Spinner("dots", text), console=_CONSOLE, **_MANNER)
