"""RouletteSelection inside pymoo's GA."""

from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize

from cellsched_pymoo import CellSchedulingProblem, case_study
from cellsched_pymoo.operators import SB2OX, RouletteSelection, SwapMutation

problem = CellSchedulingProblem(case_study(), "combined")
algorithm = GA(
    30,
    sampling=PermutationRandomSampling(),
    selection=RouletteSelection(),
    crossover=SB2OX(),
    mutation=SwapMutation(),
)
result = minimize(problem, algorithm, ("n_gen", 20), seed=1)

print(result.F[0], *problem.schedule(result.X).part_names)
