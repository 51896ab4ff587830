"""WarmStartSampling starts pymoo's NSGA-II from an earlier plan, which lacked P9 and P10."""

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

from cellsched_pymoo import CellSchedulingProblem, case_study
from cellsched_pymoo.operators import SB2OX, SwapMutation, WarmStartSampling

problem = CellSchedulingProblem(case_study(), frozen=["P6", "P5"])
algorithm = NSGA2(
    30,
    sampling=WarmStartSampling(["P6", "P5", "P2", "P3", "P1", "P4", "P8", "P7"]),
    crossover=SB2OX(),
    mutation=SwapMutation(),
)
result = minimize(problem, algorithm, ("n_gen", 20), seed=1)

for x, f in zip(result.X, result.F, strict=True):
    print(f, *problem.schedule(x).part_names)
