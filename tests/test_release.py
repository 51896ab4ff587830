"""What was released still works. tests/data/format_1 was written by commit 468b57d."""

import csv
import json
import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version

import numpy as np
import openpyxl
import pytest
from pymoo.optimize import minimize

from cellsched_pymoo import (
    NEPSO,
    Calendar,
    Cell,
    Schedule,
    compare,
    load_result,
    read_cell,
    save_result,
)
from cellsched_pymoo.algorithms import PermutationNSGA2
from cellsched_pymoo.analysis import load_study

import released
from support import DATA, ROOT

STORED = DATA / "format_1"
API = json.loads((STORED / "api.json").read_text())
GEARBOX = ROOT / "problems" / "gearbox.csv"


def test_every_name_takes_the_arguments_that_it_took():
    today = released.surface()
    assert not API["names"].keys() - today.keys()
    for name, old in API["names"].items():
        if old is None:
            continue
        new = today[name]
        assert all(argument in new for argument in old), name
        by_position = [argument for argument in old if argument[1] == "POSITIONAL_OR_KEYWORD"]
        assert new[: len(by_position)] == by_position, name
        added = [argument for argument in new if argument not in old]
        assert all(default is not None or "VAR" in kind for _, kind, default in added), name


def test_every_flag_is_still_there():
    today = released.flags()
    for command, flags in API["flags"].items():
        assert set(flags) <= set(today[command])


def test_json_keeps_its_keys_and_tables_keep_their_columns(cellsched, tmp_path):
    solved = json.loads(cellsched("solve", GEARBOX, "--time", 0.2, "--json", "--out", "plan").out)
    evaluated = json.loads(cellsched("evaluate", GEARBOX, "--json").out)
    for document, keys in ((solved, API["solve_keys"]), (evaluated, API["evaluate_keys"])):
        for where, names in keys.items():
            part = document.get(where, document)
            assert set(names) <= set(part[0] if where == "front" else part), where

    book = openpyxl.load_workbook(tmp_path / "plan" / "schedule.xlsx")
    for name, columns in API["columns"].items():
        if name.endswith(".csv"):
            header = next(csv.reader((tmp_path / "plan" / name).read_text().splitlines()))
        else:
            header = [entry.value for entry in book[name][1]]
        assert header[: len(columns)] == columns, name


def test_pickled_objects_open_and_work(tmp_path):
    stored, cell = (
        pickle.loads((STORED / "objects.pickle").read_bytes()),
        read_cell(STORED / "cell.json"),
    )
    assert stored["cell"] == cell
    assert (
        str(stored["schedule"]).split("objective")[0]
        == str(Schedule(cell, cell.parts)).split("objective")[0]
    )
    result = stored["result"]
    np.testing.assert_equal(minimize(stored["problem"], NEPSO(), seed=1).F, result.F)
    save_result(result, tmp_path / "result.json")
    np.testing.assert_equal(load_result(tmp_path / "result.json").values, result.F)
    assert [row["algorithm"] for row in stored["study"].summary] == ["NEPSO", "NSGA-II"]


def test_an_unfinished_study_resumes(tmp_path):
    folder = shutil.copytree(STORED / "unfinished_study", tmp_path / "study")
    if (
        version("pymoo")
        != json.loads((folder / "study.json").read_text())["settings"]["pymoo version"]
    ):
        pytest.skip("A study resumes only under the pymoo that began it.")
    seconds = {json.loads(path.read_text())["seconds"] for path in folder.glob("runs/*.json")}
    study = compare(
        read_cell(STORED / "cell.json"),
        {"NEPSO": NEPSO(), "NSGA-II": PermutationNSGA2(4)},
        ("n_eval", 20),
        seeds=2,
        store=folder,
        executor=ThreadPoolExecutor(1),
        objectives=("mean_wip", "tardiness"),
    )
    assert len(study.runs) == 4
    assert {run.seconds for run in study.runs if run.seed == 1} == seconds


@pytest.mark.parametrize("name", ["cell.csv", "cell.xlsx", "cell.json", "result.json"])
def test_cells_of_format_2_open_whole(name):
    cell = read_cell(DATA / "format_2" / name)
    assert cell == Cell(
        [[1, 4, 5]] * 3,
        parts=["A", "B", "C"],
        machines=["Saw", "Old", "New"],
        station=["Saw", "Lathe", "Lathe"],
        quantity=[2, 1, 1],
        due=[20, 20, 6],
        buffer={"Lathe": 1},
        transfer={"A": 1},
        downtime={"New": [(30, 40)]},
        calendar=Calendar("2026-03-02 06:00", "min", "Mon-Fri 06:00-14:00", ["2026-04-03"]),
    )
    assert list(cell.details["customer"]) == ["X", "Y", "Z"]


def test_results_and_studies_of_format_2_open_whole():
    result = load_result(DATA / "format_2" / "result.json")
    problem = result.problem
    assert (problem.wip_cap, problem.limits, problem.past.now) == (2, {"tardiness": 50}, 0.5)
    assert (list(problem.precedence), list(result.objectives)) == ([(2, 1)], ["makespan", "first"])
    # A holds the saw until 2 and the old lathe until 9. C is done on the new one at 8, and then
    # B gets its card: the saw until 9, and the old lathe until 13.
    assert (result.schedule.part_names, result.values.tolist()) == (["A", "C", "B"], [[13, 8]])
    study = load_study(DATA / "format_2" / "study")
    assert [problem.wip_cap for problem in study.problems.values()] == [2]
    assert len(study.runs) == 1
