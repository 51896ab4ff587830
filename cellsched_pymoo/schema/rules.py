"""The rules under which a cell can be run. Each is declared here, once.

The checks, flags, files, report, choice of engine, exact methods and replanning all read this
table. It imports no NumPy, since `cellsched --help` reads it too.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple


class Holder(Enum):
    """The class that takes a rule as an argument, and with which it is stored."""

    CELL = auto()
    POLICY = auto()  # `Schedule` and the problem both take these.
    PROBLEM = auto()


class Method(Enum):
    """A way of timing or solving that models only some rules. The general engines model all."""

    PLAIN = auto()  # the kernels for a plain line
    PLAIN_COMPLETIONS = auto()  # those kernels, where nothing but the completions matters
    BY_STATION = auto()  # the kernel that times all parts at one station before the next
    CPSAT = auto()


class Flag(NamedTuple):
    """An option of the command. One of type `list` may be repeated."""

    name: str
    metavar: str
    help: str
    type: type = list


@dataclass(frozen=True)
class Rule:
    """One row of the table.

    Attributes:
        name: The argument, the attribute, and the key under which it is stored.
        flag: None where the command gets it from the reader, or works it out.
        sentence: How a report states it; {} stands for the value.
        methods: Those that model it.
        default: The value at which it is not in force.
        seen_in: The attribute that shows whether it is in force, if that is not `name`.
        tick: The field of `Ticks` through which the kernels learn of it.
        axis: The attribute of the cell that names its values, if it has one for each.
        clashes: For each rule that it does not go with, the error.
        needs: Likewise, for each rule that it cannot do without.
        holds_up: Whether it lets one part keep a later one from starting.
        is_inherited: Whether a replan keeps it, unless it is given anew or lifted.
    """

    name: str
    holder: Holder
    flag: Flag | None
    sentence: str
    methods: Iterable[Method] = ()
    default: Any = None
    seen_in: str | None = None
    tick: str | None = None
    axis: str | None = None
    clashes: Mapping[str, str] = field(default_factory=dict)
    needs: Mapping[str, str] = field(default_factory=dict)
    holds_up: bool = False
    is_inherited: bool = True

    def is_set(self, value: object) -> bool:
        return value is not None and (self.default is None or value != self.default)


_IN_SEQUENCE = {"dispatch": '{name} does not go with {other} dispatch: use dispatch="sequence".'}
_PUSHED = {
    "timing": 'pull timing does not go with {name}. Use timing="push", with a wip_cap to hold '
    "parts back, or leave {name} out."
}
_NO_QUEUES = {
    "dispatch": "Under {other} dispatch, the queues decide what a machine takes next, so there is "
    'no order of work to keep. To replan from now, use dispatch="sequence".'
}
_NEVER_DOWN = {
    "downtime": "max_wait cannot be kept across the downtime of {other!r}. Limit the queue with "
    "buffer or wip_cap, or leave one of the two out."
}
_KERNELS = (Method.PLAIN, Method.PLAIN_COMPLETIONS, Method.BY_STATION)

# fmt: off
_TABLE = (
    Rule("calendar", Holder.CELL,
         Flag("--extra-day", "[MACHINE=]DATE[ FROM-TO]", "A working day beyond the shifts."),
         "The plan starts {}.", Method),
    Rule("station", Holder.CELL,
         Flag("--parallel", "STATION=N", "So many alike machines there."),
         "Parallel machines: {}.", [Method.BY_STATION], tick="station"),
    Rule("changeover", Holder.CELL, None, "Changeovers take up to {}.", Method),
    Rule("buffer", Holder.CELL,
         Flag("--buffer", "[STATION=]N", "Waiting places in front of it, or of each; 0 blocks."),
         "Waiting places: {}.", tick="buffer", axis="stations",
         clashes=_PUSHED | _IN_SEQUENCE, holds_up=True),
    Rule("max_wait", Holder.CELL,
         Flag("--max-wait", "[STATION=]TIME", "The longest wait in front of it, or of each."),
         "Longest wait: {}.", tick="max_wait", axis="stations",
         clashes=_NEVER_DOWN | _PUSHED | _IN_SEQUENCE, holds_up=True),
    Rule("transfer", Holder.CELL,
         Flag("--transfer", "[PART=]N", "Pieces that move on together; 1 is one-piece flow."),
         "Transfer batch: {}.", [Method.BY_STATION], tick="overlap", axis="parts"),
    # A machine with shifts of its own is down during the cell's other shifts.
    Rule("downtime", Holder.CELL,
         Flag("--down", "MACHINE=FROM..TO", "It does no work between these times or dates."),
         "Down: {}.", [Method.BY_STATION], default={}, seen_in="all_downtime", tick="downtime"),
    # The planned times stay as they are. Only a problem with scenarios is scored differently.
    Rule("variation", Holder.CELL,
         Flag("--variation", "[MACHINE=]SHARE",
              "How much times vary, as standard deviation over mean. With due times and no "
              "--objectives, solve assumes 0.1."),
         "Times vary by {} of their mean.", Method, axis="machines"),
    Rule("failures", Holder.CELL,
         Flag("--failures", "MACHINE=BETWEEN,REPAIR",
              "Its mean busy time between failures, and its mean repair time."),
         "Mean times between failures, and to repair: {}.", Method, axis="machines"),
    Rule("dispatch", Holder.POLICY,
         Flag("--dispatch", "RULE",
              "Which part a machine takes next: sequence (default), priority or fifo.", str),
         "Machines take their parts by {}.", _KERNELS, default="sequence", tick="dispatch"),
    Rule("timing", Holder.POLICY,
         Flag("--timing", "push|pull",
              "pull holds parts back: less WIP, and none finishes later.", str),
         "Parts are held back ({}).", [Method.PLAIN_COMPLETIONS, Method.BY_STATION],
         default="push", tick="timing"),
    Rule("safety", Holder.POLICY,
         Flag("--safety", "TIME", "Under pull, how early parts arrive.", float),
         "They arrive {} early.", [Method.PLAIN_COMPLETIONS, Method.BY_STATION],
         default=0, tick="safety",
         needs={"timing": 'safety is for parts that are held back: add timing="pull".'}),
    Rule("wip_cap", Holder.POLICY,
         Flag("--wip-cap", "N", "At most so many parts in the line.", int),
         "At most {} parts are in the line.", tick="wip_cap", clashes=_IN_SEQUENCE, holds_up=True),
    Rule("past", Holder.POLICY, None,
         "It is replanned from {}.", tick="progress", clashes=_NO_QUEUES, is_inherited=False),
    Rule("frozen", Holder.PROBLEM,
         Flag("--freeze", "A,B,...", "Keep these parts first, in this order.", str),
         "The sequence begins with {}.", Method, default=()),
    Rule("precedence", Holder.PROBLEM,
         Flag("--before", "A,B", "A stands ahead of B in the sequence."),
         "In the sequence: {}.", Method, default=()),
    Rule("limits", Holder.PROBLEM,
         Flag("--limit", "OBJECTIVE=N", "The most that it may be."),
         "At most: {}.", _KERNELS, default={}),
    Rule("scenarios", Holder.PROBLEM, None,
         "The search takes means over {} runs.", Method, seen_in="_asked_scenarios"),
)
# fmt: on
RULES = {rule.name: rule for rule in _TABLE}


def held_by(*holders: Holder) -> list[Rule]:
    return [rule for rule in _TABLE if rule.holder in holders]


def in_force(cell: object, run: object = None) -> dict[str, Any]:
    """The value of each rule that is set in the cell, or in the policy or problem that runs it."""
    values = {
        rule.name: getattr(
            cell if rule.holder is Holder.CELL else run, rule.seen_in or rule.name, None
        )
        for rule in _TABLE
    }
    return {name: value for name, value in values.items() if RULES[name].is_set(value)}


def beyond(method: Method, names: Iterable[str]) -> list[str]:
    """Those of the named rules that the method does not model."""
    return [name for name in names if method not in RULES[name].methods]


def require_mix(values: Mapping[str, Any]) -> None:
    """Refuse rules in force that do not go together."""
    for name in values:
        for other, error in RULES[name].clashes.items():
            if other in values:
                value = values[other]
                first = next(iter(value)) if isinstance(value, Mapping) else value
                raise ValueError(error.format(name=name, other=first))
        for other, error in RULES[name].needs.items():
            if other not in values:
                raise ValueError(error)
