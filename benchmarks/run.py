"""Measure the figures in docs/benchmarks.md and docs/study.md, and write them there.

    python benchmarks/run.py DATA [SECTION ...]

DATA is the folder of reference cells, public instances and the yardstick annealer (see
docs/benchmarks.md). All sections take about 50 minutes; run them on an otherwise idle machine.
"""

import argparse
import re
import sys
import warnings
from pathlib import Path

import basics
import limits
import paper
import real_cell
import records
import rivals
from common import machine
from extensions import extensions
from release import against_release

from cellsched_pymoo.problems import FlatWipWarning

SECTIONS = {
    section.__name__: section
    for section in (
        *(machine, basics.case_study_runs, basics.throughput, basics.start_up),
        *(basics.exactness, basics.proofs, rivals.annealer, rivals.nsga2, rivals.ablation),
        *(rivals.other_rules, rivals.families, records.taillard_records, records.published_fronts),
        *(records.missing_operations, records.changeovers, limits.time_limits, limits.scaling),
        *(
            real_cell.rule_speed,
            real_cell.gearbox_pull,
            real_cell.blocking_and_no_wait,
            real_cell.parallel_machines,
            extensions,
            against_release,
            paper.study,
        ),
    )
}
DOCS = Path(__file__).parents[1] / "docs"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("sections", nargs="*", help=", ".join(SECTIONS))
    parser.add_argument("--dry", action="store_true", help="print only")
    args = parser.parse_args()
    for unknown in set(args.sections) - set(SECTIONS):
        parser.error(f"unknown section {unknown}")
    sys.path.append(str(args.data / "yardstick"))
    warnings.simplefilter("ignore", FlatWipWarning)
    for name in args.sections or SECTIONS:
        text = SECTIONS[name](args.data)
        print(f"## {name}\n{text}\n", flush=True)
        if not args.dry:
            page = DOCS / ("study.md" if name == "study" else "benchmarks.md")
            before, _, after = re.split(f"<!-- /?{name} -->", page.read_text())
            page.write_text(f"{before}<!-- {name} -->\n{text}\n<!-- /{name} -->{after}")


if __name__ == "__main__":
    main()
