"""SPVRepair lets pymoo's PSO, which moves real values, run on sequences."""

from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.optimize import minimize

from cellsched_pymoo import CellSchedulingProblem, case_study
from cellsched_pymoo.operators import SPVRepair

problem = CellSchedulingProblem(case_study(), "combined")
algorithm = PSO(30, repair=SPVRepair())
result = minimize(problem, algorithm, ("n_gen", 20), seed=1)

print(result.F[0], *problem.schedule(result.X).part_names)
