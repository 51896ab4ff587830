"""SwapMutation inside pymoo's SMS-EMOA."""

from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize

from cellsched_pymoo import CellSchedulingProblem, case_study
from cellsched_pymoo.operators import SB2OX, SwapMutation

problem = CellSchedulingProblem(case_study())
algorithm = SMSEMOA(
    30, sampling=PermutationRandomSampling(), crossover=SB2OX(), mutation=SwapMutation(prob=0.5)
)
result = minimize(problem, algorithm, ("n_gen", 20), seed=1)

for x, f in zip(result.X, result.F, strict=True):
    print(f, *problem.schedule(x).part_names)
