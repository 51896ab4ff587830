"""The first instance of each of Taillard's classes, against the values credited in the docs."""

from records import gap, gap_table

from cellsched_pymoo.problems import taillard

# Makespan, flow time, makespan with blocking, and with no waiting.
BEST_KNOWN = {
    1: (1278, 14033, 1374, 1486),
    11: (1582, 20911, 1698, 2044),
    21: (2297, 33623, 2436, 2973),
    31: (2724, 64802, 2974, 3160),
    41: (2991, 87114, 3605, 4274),
    51: (3846, 125831, 4479, 6129),
    61: (5493, 252687, 6004, 6361),
    71: (5770, 296990, 6891, 8055),
    81: (6134, 365333, 7663, 10675),
    91: (10862, 1035643, 13098, 15225),
    101: (11158, 1205091, 14484, 19531),
    111: (26040, 6529840, 35321, 46121),
}


def _gaps(header: list[str], first: int, cases: list[tuple[str, dict[str, int]]]) -> str:
    gaps = {}
    for number, known in BEST_KNOWN.items():
        cell = taillard(number)
        gaps[f"ta{number:03} ({cell.n_parts} x {cell.n_machines})"] = [
            gap(cell.replace(**rule), objective, 10, best)
            for (objective, rule), best in zip(cases, known[first:], strict=False)
        ]
    return gap_table(header, gaps)


def taillard_records() -> str:
    return _gaps(["makespan", "flow time"], 0, [("makespan", {}), ("flow_time", {})])


def blocking_and_no_wait() -> str:
    cases = [("makespan", {"buffer": 0}), ("makespan", {"max_wait": 0})]
    return _gaps(["blocking", "no-wait"], 2, cases)
