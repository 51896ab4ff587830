"""cellsched solve"""

import dataclasses
import os
import signal
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .common import (
    COUNT,
    SECONDS,
    file_options,
    json_option,
    problem_for,
    problem_options,
    remark,
    split,
)
from .inputs import read
from .rules import cell_options, policy_options, take_policy

if TYPE_CHECKING:
    from ..algorithms import NEPSO
    from ..io import Result
    from ..model import Cell
    from ..problems import CellSchedulingProblem


@click.command()
@click.argument("file", required=False)
@problem_options
@policy_options
@cell_options
@click.option(
    "--time-limit", "--time", type=SECONDS, metavar="SECONDS", help="Default: up to about 15."
)
@click.option("--seed", type=click.IntRange(0), default=1, metavar="N", help="Default: 1.")
@click.option("--threads", type=COUNT, metavar="N", help="Default: every core.")
@click.option(
    "--pick", metavar="N|OBJECTIVE", help="Choose this point, or the best for an objective."
)
@click.option("--freeze", metavar="A,B,...", help="Keep these parts first, in this order.")
@click.option("--start", metavar="RESULT|A,B,...", help="Start from a saved result or a sequence.")
@json_option
@click.option(
    "--out", type=click.Path(path_type=Path), metavar="DIR", help="Write the report and tables."
)
@file_options
def solve(
    file: str | None,
    objectives: str | None,
    weights: str | None,
    limits: tuple[str, ...],
    before: tuple[str, ...],
    time_limit: float | None,
    seed: int,
    threads: int | None,
    pick: str | None,
    freeze: str | None,
    start: str | None,
    as_json: bool,
    out: Path | None,
    **reading: Any,
) -> None:
    """Find the best sequences for FILE, or for the paper's cell.

    Ctrl-C ends the search, and delivers the best found so far.
    """
    from ..algorithms import NEPSO
    from ..io.files import check_targets
    from ..io.outputs import OUTPUT_NAMES, write_outputs
    from ..model import OBJECTIVES, checks
    from ..problems.objective import require_data
    from . import printing

    policy = take_policy(reading)
    cell, _, unit = read(file, reading)
    inputs = [
        Path(name) for name in (file, reading["changeover"], start) if name and os.path.exists(name)
    ]
    if start and os.path.isdir(start):
        inputs.append(Path(start, "result.json"))
    if out is not None:
        check_targets(out, OUTPUT_NAMES, inputs)
    if time_limit is not None:
        checks.positive_number("--time-limit", time_limit)
    if cell.due is not None and objectives is None and weights is None:
        objectives = "mean_wip,underutilization,tardiness"
    problem = problem_for(
        cell, objectives, weights, limits, before, frozen=split(freeze, cell.parts), **policy
    )
    if pick is not None and not pick.isdecimal():
        require_data(checks.one_of("objective for --pick", pick, OBJECTIVES), cell)

    algorithm = NEPSO(n_threads=threads, start=None if start is None else _earlier(start, cell))
    result = _search(problem, algorithm, time_limit, seed)
    source = Path(file).name if file else "Case study (Khalid et al. 2019)"
    result.info.update(source=source, unit=unit)
    result, is_picked = _picked(result, pick)
    try:
        if as_json:
            click.echo(printing.result_json(result))
        else:
            click.echo(printing.describe_cell(cell, source, unit))
            click.echo(f"\n{printing.result_text(result, not is_picked)}")
    finally:  # A reader that closes the pipe early must not cost the files.
        if out is not None:
            remark(f"Wrote {write_outputs(result, out, inputs=inputs)[0]} and the files beside it.")
    if pick is not None and not is_picked:
        raise ValueError(
            f"--pick {pick} is not among the {len(result.X)} points; the recommended one is given."
        )


def _earlier(start: str, cell: "Cell") -> Any:
    from ..io import load_result

    if os.path.isdir(start):
        return load_result(Path(start, "result.json"))
    if os.path.exists(start) or start.endswith(".json"):
        return load_result(start)
    return split(start, cell.parts)


def _search(
    problem: "CellSchedulingProblem", algorithm: "NEPSO", seconds: float | None, seed: int
) -> "Result":
    from ..fronts.result import Result, recommend
    from ..problems.evaluated import shortfall
    from ..util.progress import progress_bar

    interruptions = []

    def interrupt(*_: object) -> None:
        interruptions.append(True)  # The compiler can swallow the exception.
        raise KeyboardInterrupt

    usual = signal.signal(signal.SIGINT, interrupt)
    try:
        algorithm.setup(problem, termination=seconds and ("time", seconds), seed=seed)
        with progress_bar() as bar:
            task = bar.add_task("Searching", total=1)
            while algorithm.has_next() and not interruptions:
                algorithm.next()
                bar.update(
                    task,
                    completed=algorithm.termination.perc,
                    description=f"Searching: {len(algorithm.opt)} on the front",
                )
    except KeyboardInterrupt:
        pass
    finally:
        signal.signal(signal.SIGINT, usual)
    if not hasattr(algorithm, "front"):
        remark("Interrupted before the search had begun.")
        raise click.exceptions.Exit(130)
    if interruptions:
        remark("Interrupted: this is the best found so far.")
    if not algorithm.front.is_feasible:
        raise ValueError(shortfall(problem, algorithm.front.members))
    X, F = algorithm.front.members[:2]
    info = {
        "seed": seed,
        "seconds": round(time.time() - algorithm.start_time, 3),
        "evaluations": int(algorithm.evaluator.n_eval),
        "interrupted": bool(interruptions),
    }
    return Result(problem, X, F, recommend(problem, X), info, algorithm.trace.snapshots)


def _picked(result: "Result", pick: str | None) -> tuple["Result", bool]:
    if pick is None or (pick.isdecimal() and not 1 <= int(pick) <= len(result.X)):
        return result, False
    row = int(pick) - 1 if pick.isdecimal() else result.problem.values(result.X, [pick]).argmin()
    return dataclasses.replace(result, chosen=int(row)), True
