"""cellsched solve"""

import os
import signal
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..schema.rules import Holder
from ..util.lists import split
from .common import (
    COUNT,
    PLANNERS_OBJECTIVES,
    SECONDS,
    cell_options,
    file_options,
    json_option,
    out_option,
    pick_option,
    policy_options,
    problem_for,
    problem_options,
    remark,
    take_rules,
    verbose_option,
    with_assumed_variation,
)
from .export import checked_pick, deliver, picked, stored_result
from .inputs import columns_taken, input_files, provenance, read
from .replanning import replanned, under_way

if TYPE_CHECKING:
    from ..algorithms import NEPSO
    from ..io import Result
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
    "--confidence",
    type=click.FloatRange(0, 1),
    default=0.95,
    metavar="SHARE",
    help="Recommend a plan that is wholly on time in this share of runs. Default: 0.95.",
)
@pick_option
@click.option("--start", metavar="RESULT|A,B,...", help="Start from a saved result or a sequence.")
@click.option(
    "--now", metavar="TIME|DATE", help="Replan: keep what the --start plan began before this."
)
@click.option(
    "--lift", multiple=True, metavar="RULE", help="In a replan, drop a rule, such as limit or down."
)
@click.option("--progress", metavar="FILE", help="What has really happened by --now.")
@click.option("--afresh", is_flag=True, help="In a replan, move as many orders as is best.")
@click.option("--asap", metavar="ORDER", help="Promise this order as early as makes no other late.")
@json_option
@verbose_option
@out_option
@file_options
def solve(
    file: str | None,
    objectives: str | None,
    weights: str | None,
    time_limit: float | None,
    seed: int,
    threads: int | None,
    confidence: float,
    pick: str | None,
    start: str | None,
    now: str | None,
    lift: tuple[str, ...],
    progress: str | None,
    afresh: bool,
    asap: str | None,
    as_json: bool,
    verbose: bool,
    out: Path | None,
    **reading: Any,
) -> None:
    """Find the best sequences for FILE, or for the paper's cell.

    Ctrl-C ends the search, and delivers the best found so far.
    """
    from ..algorithms import NEPSO
    from ..model import checks
    from . import printing
    from .first_start import compiling_with_help
    from .printing_cells import describe_cell

    flags = take_rules(reading, Holder.POLICY, Holder.PROBLEM)
    stored = stored_result(start) if start else None
    if now is not None and stored is None and (start or not progress):
        raise click.UsageError(
            "--now needs the earlier plan or what has happened: add --start plan/result.json, or "
            "--progress FILE."
        )
    if progress and now is None:
        raise click.UsageError("--progress needs the moment at which it was taken: add --now.")
    if (lift or afresh) and (now is None or stored is None):
        flag = "--lift" if lift else "--afresh"
        raise click.UsageError(f"{flag} is for a replan: add --start and --now.")
    inputs = input_files(reading, file)
    if start and now is None:  # A replan keeps what it replaces, and so may use the same folder.
        inputs.append(Path(start, "result.json") if os.path.isdir(start) else Path(start))
    if out is not None:
        from ..io.files import check_targets
        from ..io.outputs import OUTPUT_NAMES  # This loads matplotlib, which is slow.

        check_targets(out, OUTPUT_NAMES, inputs)
    if time_limit is not None:
        checks.positive_number("--time-limit", time_limit)
    if stored is not None and now is not None:
        given = flags | {"objectives": objectives, "weights": weights}
        found, problem = replanned(file, reading, stored, now, lift, given, progress)
    else:
        found, cell = read(file, reading)
        if found.cell.due is not None and objectives is None and weights is None:
            objectives, cell = ",".join(PLANNERS_OBJECTIVES), with_assumed_variation(cell)
        problem = problem_for(cell, objectives, weights, flags)
        if progress and now:
            problem = under_way(problem, now, progress, reading)
    cell, unit = problem.cell, found.unit
    if asap is not None:
        cell.indices([asap], "--asap")
    if pick is not None and not pick.isdecimal():
        checked_pick(problem, pick)

    algorithm = NEPSO(
        n_threads=threads,
        start=None if start is None or now else stored or split(start, cell.parts),
    )
    with compiling_with_help(problem, will_draw=out is not None):
        result = _search(problem, algorithm, time_limit, seed, confidence, afresh)
    source = Path(file).name if file else "Case study (Khalid et al. 2019)"
    result.info.update(provenance(source, found, reading, cell))
    if asap is not None:
        result = result.asap(asap, confidence)
    result, is_picked = picked(result, pick)
    try:
        if as_json:
            click.echo(printing.result_json(result))
        else:
            click.echo(describe_cell(cell, source, unit, *columns_taken(found)))
            click.echo(f"\n{printing.result_text(result, not (is_picked or asap), out, verbose)}")
    finally:  # A reader that closes the pipe early must not cost the files.
        if out is not None:
            deliver(result, out, inputs)
    if pick is not None and not is_picked:
        raise ValueError(
            f"--pick {pick} is not among the {len(result.X)} points; the recommended one is given."
        )


def _search(
    problem: "CellSchedulingProblem",
    algorithm: "NEPSO",
    seconds: float | None,
    seed: int,
    confidence: float,
    afresh: bool,
) -> "Result":
    from ..fronts.result import Result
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
    return Result._recommended(problem, X, F, info, algorithm.trace.snapshots, confidence, afresh)
