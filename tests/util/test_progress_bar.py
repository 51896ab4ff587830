import io

import pytest
from rich.console import Console

from cellsched_pymoo.util import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("sign", [progress.progress_bar, lambda: progress.spinner("Compiling")])
def test_what_a_program_prints_meanwhile_stays_on_standard_output(sign, capsys, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    terminal = Terminal()
    monkeypatch.setattr(progress, "_CONSOLE", Console(file=terminal, force_terminal=True))
    with sign():
        print("a result")
    assert capsys.readouterr().out == "a result\n"
    assert terminal.getvalue() and "a result" not in terminal.getvalue()
