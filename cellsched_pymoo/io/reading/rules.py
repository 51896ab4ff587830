"""From the text of the flags to the rules of a cell."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

import numpy as np

from ...model import Cell
from ...model.stations import by_machine
from ...schema.rules import Holder, held_by
from ...util.lists import split
from .options import Context, ReadOptions
from .values.dates import date_from, is_date


def with_rules(cell: Cell, rules: Mapping[str, Sequence[str]], context: Context) -> Cell:
    """The file's rules stay, but for those that an option gives anew."""
    day_first = context.options.day_first
    if counts := _by_name("--parallel", rules.get("station", ())):
        if None in counts:
            raise ValueError(f"--parallel takes STATION=N, such as {cell.stations[0]}=2.")
        cell = cell.with_parallel({str(name): _whole(n) for name, n in counts.items()})
    if "calendar" in rules:
        days = []
        for machine, text in pairs(rules["calendar"]):
            day, hours = re.split(r"\s+(?=\d\d?(?::\d\d)?\s*-)|$", text, maxsplit=1)
            day = f"{moment('--extra-day', day, cell, day_first):%F}" if is_date(day) else day
            days.append(f"{machine or ''}={day} {hours}")
        cell = cell.with_extra_days(days)
    changes: dict[str, Any] = {}
    for rule in held_by(Holder.CELL):
        if rule.axis in ("stations", "parts") and rule.flag and rule.name in rules:
            name, flag, known = rule.name, rule.flag.name, getattr(cell, rule.axis)
            given = _by_name(flag, rules[name])
            usual = given.pop(None, getattr(cell, name))
            usual = np.broadcast_to(np.inf if usual is None else usual, len(known))
            changes[name] = dict(zip(known, usual.tolist(), strict=True)) | given
            if rule.axis == "stations" and list(given) == [known[0]]:
                context.warn(
                    f"{flag} has no effect at {known[0]}: parts wait for it outside the line."
                )
    if "variation" in rules:
        given = _by_name("--variation", rules["variation"])
        usual = given.pop(None, 0 if cell.variation is None else cell.variation)
        changes["variation"] = table = np.array(
            np.broadcast_to(usual, cell.processing.shape), float
        )
        for machine, share in _on_machines("--variation", given, cell).items():
            table[:, cell.machines.index(machine)] = share
    if "failures" in rules:
        changes["failures"] = {**(cell.failures or {})}
        for text in rules["failures"]:
            for name, times in re.findall(r"(.+?)=([^,=]*,[^,=]*)(?:,|$)", text) or [(text, "")]:
                if not times:
                    example = f"{cell.machines[0]}=2400,60"
                    raise ValueError(
                        f"--failures takes MACHINE=BETWEEN,REPAIR, as in {example}; got {text!r}."
                    )
                pair = [_number("--failures", time) for time in times.split(",")]
                changes["failures"] |= _on_machines("--failures", {name.strip(): pair}, cell)
    if "crew" in rules:
        people = dict(pairs(rules["crew"]))
        if None in people and len(people) > 1:
            raise ValueError("--crew takes a number, or NAME=MACHINE+MACHINE for each person.")
        skills = {
            name: own if own in cell.machines else re.split(r"\s*[+,]\s*", own)
            for name, own in people.items()
        }
        changes["crew"] = _whole(_number("--crew", people[None])) if None in people else skills
    if "attend" in rules:
        words = dict(pairs(rules["attend"]))
        old = [words.pop(None)] * cell.n_machines if None in words else cell.attend or ()
        changes["attend"] = dict(zip(cell.machines, old, strict=False)) | _on_machines(
            "--attend", words, cell
        )
    if "unbroken" in rules:
        named = (name for text in rules["unbroken"] for name in split(text, cell.machines))
        changes["unbroken"] = [*(cell.unbroken or ()), *named]
    if "downtime" in rules:
        changes["downtime"] = downtime = {
            name: [*own] for name, own in (cell.downtime or {}).items()
        }
        for where, text in pairs(rules["downtime"]):
            begin, dots, end = text.partition("..")
            if where is None or not dots:
                raise ValueError(
                    f"--down takes MACHINE=FROM..TO, as in {cell.machines[0]}=5..8; got {text!r}."
                )
            since = moment("--down", begin, cell, day_first)
            until = moment("--down", end, cell, day_first, since)
            if cell.calendar and is_date(end) and ":" not in end:  # As in a file: all of that day.
                until = cell.calendar.time(until.date(), is_due=True)
            downtime.setdefault(where, []).append((since, until))
    cell = cell.replace(**changes) if changes else cell
    if "transfer" in rules and cell.ticks.overlap is None:
        context.warn("--transfer has no effect: no lot is larger than its batch.")
    return cell


def _on_machines(flag: str, given: Mapping[Any, Any], cell: Cell) -> dict[str, Any]:
    return by_machine(flag, given, cell.machines, cell.station or cell.machines)


def pairs(texts: Iterable[str]) -> Iterator[tuple[str | None, str]]:
    for text in texts:
        # A lone name may hold a comma.
        for item in (
            split(text)
            if text.count("=") > 1 or re.match(r"([\d.]+|all|setup|none),.*=", text)
            else [text]
        ):
            name, equals, value = item.rpartition("=")
            yield name.strip() if equals else None, value.strip()


def _by_name(flag: str, texts: Iterable[str]) -> dict[str | None, float]:
    return {name: _number(flag, value) for name, value in pairs(texts)}


def _number(flag: str, text: str) -> float:
    try:
        return float(text[:-1]) / 100 if flag == "--variation" and text[-1:] == "%" else float(text)
    except ValueError:
        raise ValueError(f"{flag} takes a number, such as 2 or 1.5; got {text!r}.") from None


def moment(flag: str, text: str, cell: Cell, day_first: bool | None, after: Any = None) -> Any:
    """A number, or a date in any form that a file may hold.

    A time of day alone is on the day of the date that it comes `after`, or else of the start.
    """
    text = text.strip()
    is_clock = re.fullmatch(r"\d\d?:\d\d(:\d\d)?", text)
    if not (is_clock or is_date(text)):
        return _number(flag, text)
    if cell.calendar is None:
        raise ValueError(
            f"{flag} has a date, {text}. Add when the plan starts and the unit of the times: "
            "--start-time DATE --unit min."
        )
    if is_clock:
        text = f"{after if isinstance(after, datetime) else cell.calendar.start:%F} {text}"
    return date_from(text, Context(ReadOptions(day_first=day_first)), flag)


def _whole(number: float) -> Any:
    return int(number) if number.is_integer() else number
