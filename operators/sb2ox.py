"""SB2OX, the paper's crossover, inside pymoo's NSGA-II."""

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize

from cellsched_pymoo import CellSchedulingProblem, case_study
from cellsched_pymoo.operators import SB2OX, SwapMutation

problem = CellSchedulingProblem(case_study())
algorithm = NSGA2(
    30, sampling=PermutationRandomSampling(), crossover=SB2OX(prob=0.9), mutation=SwapMutation()
)
result = minimize(problem, algorithm, ("n_gen", 20), seed=1)

for x, f in zip(result.X, result.F, strict=True):
    print(f, *problem.schedule(x).part_names)
