"""The options and steps that commands share."""

import re
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..schema.roles import ROLES
from ..schema.rules import Holder, Rule, held_by
from ..util.lists import split

if TYPE_CHECKING:
    from ..model import Cell
    from ..problems import CellSchedulingProblem

Command = Callable[..., None]
SECONDS = click.FloatRange(0, min_open=True)
COUNT = click.IntRange(1)
PLANNERS_OBJECTIVES = ("mean_wip", "underutilization", "tardiness")


def together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


file_options = together(
    click.option("--mapping", metavar="FILE", help="Read FILE as this says, and guess nothing."),
    click.option(
        "--layout",
        metavar="NAME",
        help="parts_in_rows, machines_in_rows, operations or machine_time_pairs.",
    ),
    click.option("--sheet", metavar="TITLE", help="The sheet of processing times."),
    click.option("--instance", type=COUNT, metavar="N", help="Which one, in a file of several."),
    click.option("--header", type=int, metavar="LINE", help="The header's line; 0 for none."),
    click.option("--ids/--no-ids", default=None, help="Whether the first column names the rows."),
    click.option("--totals/--no-totals", default=None, help="Whether there are totals to drop."),
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="NAME=ROLE",
        help=f"What a column holds: {', '.join(ROLES)}.",
    ),
    click.option("--machines", metavar="A,B,...", help="The cell's machines, in line order."),
    click.option(
        "--alternatives", multiple=True, metavar="A,B,...", help="Machines of which one will do."
    ),
    click.option(
        "--skip-faulty", flag_value=True, default=None, help="Name faulty rows, and leave them out."
    ),
    click.option("--where", multiple=True, metavar="COLUMN=VALUE", help="Keep only these rows."),
    click.option("--orders", metavar="FILE|SHEET", help="Orders for the products in FILE."),
    click.option("--stations", metavar="FILE", help="How many machines each station has."),
    click.option("--times", metavar="BASIS", help="What a time is for: piece or lot; or rate."),
    click.option(
        "--hidden/--no-hidden", default=None, help="Whether hidden rows and columns count."
    ),
    click.option("--vocabulary", metavar="FILE", help="Further headings, as in vocabulary.toml."),
    click.option("--encoding", metavar="NAME", help="Such as cp1252."),
    click.option("--separator", metavar="CHAR", help="One character, tab or space."),
    click.option("--decimal", metavar="CHAR", help="The decimal mark: . or ,"),
    click.option("--unit", metavar="UNIT", help="The unit of the times: s, min, h or d."),
    click.option("--clock", metavar="FORM", help="What 2:30 is: h:mm or m:ss."),
    click.option("--start-time", metavar="DATE", help="When the plan starts, for calendar dates."),
    click.option("--shifts", metavar="TEXT", help='As in "Mon-Fri 06:00-14:00, 14:30-22:00".'),
    click.option("--holidays", metavar="DATE,DATE", help="Days without shifts."),
    click.option("--day-first/--no-day-first", default=None, help="Whether 01/02 is in February."),
    click.option("--changeover", metavar="TIME|FILE", help="Between families: a time or a table."),
)


def rule_options(*rules: Rule) -> Callable[[Command], Command]:
    """Their flags. Each value arrives under its rule's name; None or () if it is not given."""
    types = {list: str, int: COUNT}
    return together(
        *(
            click.option(
                flag.name,
                rule.name,
                type=types.get(flag.type, flag.type),
                multiple=flag.type is list,
                metavar=flag.metavar,
                help=flag.help,
            )
            for rule in rules
            if (flag := rule.flag)
        )
    )


def take_rules(options: dict[str, Any], *holders: Holder) -> dict[str, Any]:
    """Remove those holders' flags from a command's options, and return the ones given."""
    taken = {rule.name: options.pop(rule.name, None) for rule in held_by(*holders) if rule.flag}
    return {name: value for name, value in taken.items() if value not in (None, ())}


cell_options = rule_options(*held_by(Holder.CELL))
policy_options = rule_options(*held_by(Holder.POLICY))
problem_options = together(
    click.option(
        "--objectives",
        metavar="A,B,...",
        help="From wip, mean_wip, underutilization, combined, makespan, flow_time, tardiness, "
        "late_parts, changeover_time and, in a replan, moves. "
        "Default: wip,underutilization; with due times, solve takes mean_wip,underutilization,"
        "tardiness.",
    ),
    rule_options(*held_by(Holder.PROBLEM)),
    click.option("--weights", metavar="W,W,...", help="Minimise a weighted sum, not a front."),
)
out_option = click.option(
    "--out", type=click.Path(path_type=Path), metavar="DIR", help="Write the report and tables."
)
pick_option = click.option(
    "--pick",
    metavar="NAME|N",
    help="Choose a plan by name (safest, least-wip, ...), by number, or as best for an objective.",
)
verbose_option = click.option("--verbose", "-v", is_flag=True, help="Print every table and note.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, not tables.")


def remark(message: str) -> None:
    """To standard error, so that standard output holds the result alone."""
    click.echo(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", message), err=True)


def problem_for(
    cell: "Cell", objectives: str | None, weights: str | None, flags: dict[str, Any]
) -> "CellSchedulingProblem":
    from ..model import OBJECTIVES
    from ..problems.cell_scheduling import FLAT_WIP, CellSchedulingProblem

    names = ["wip", "underutilization"] if objectives is None else split(objectives, OBJECTIVES)
    common = problem_rules(cell, flags)
    if objectives is None and CellSchedulingProblem(cell, **common).wip_is_flat:
        remark(f"Note: {FLAT_WIP} Using mean_wip, which keeps the trade-off.")
        names[0] = "mean_wip"
    return CellSchedulingProblem(cell, names, weights=weights_from(weights), **common)


def with_assumed_variation(cell: "Cell") -> "Cell":
    """A plan for fixed times spends all its slack, so a planner who names no variation gets one."""
    if cell.variation is not None:
        return cell
    remark(
        "Note: times are assumed to vary by 10%. Give --variation yours, or --variation 0 for none."
    )
    return cell.replace(variation=0.1)


def weights_from(text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(w) for w in text.replace(",", " ").split()]
    except ValueError:
        raise ValueError(f"--weights takes numbers, such as 0.7,0.3; got {text!r}.") from None


def problem_rules(cell: "Cell", flags: dict[str, Any]) -> dict[str, Any]:
    """The problem's arguments, from the flags that were given."""
    rules = dict(flags)
    if "frozen" in flags:
        rules["frozen"] = split(flags["frozen"], cell.parts)
    if "precedence" in flags:
        rules["precedence"] = []
        for text in flags["precedence"]:
            if len(chain := split(text, cell.parts)) < 2:
                raise ValueError(f"--before takes two parts or more, as in A,B; got {text!r}.")
            rules["precedence"] += pairwise(chain)
    if "limits" in flags:
        rules["limits"] = {}
        for item in (item for text in flags["limits"] for item in split(text)):
            name, _, most = item.partition("=")
            try:
                rules["limits"][name.strip()] = float(most)
            except ValueError:
                raise ValueError(
                    f"--limit takes OBJECTIVE=N, as in makespan=480; got {item!r}."
                ) from None
    return rules
