"""AnnealingSearch, NEPSO's compiled local search, as the mutation of pymoo's NSGA-II."""

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize

from cellsched_pymoo import CellSchedulingProblem, case_study
from cellsched_pymoo.operators import SB2OX, AnnealingSearch

problem = CellSchedulingProblem(case_study())
algorithm = NSGA2(
    20, sampling=PermutationRandomSampling(), crossover=SB2OX(), mutation=AnnealingSearch(sweeps=10)
)
result = minimize(problem, algorithm, ("n_gen", 20), seed=1)

for x, f in zip(result.X, result.F, strict=True):
    print(f, *problem.schedule(x).part_names)
