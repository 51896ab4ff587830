"""NEHSampling gives pymoo's MOEA/D the paper's seeds."""

from pymoo.algorithms.moo.moead import MOEAD
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions

from cellsched_pymoo import CellSchedulingProblem, case_study
from cellsched_pymoo.operators import SB2OX, NEHSampling, SwapMutation

problem = CellSchedulingProblem(case_study(), ("makespan", "flow_time"))
algorithm = MOEAD(
    get_reference_directions("uniform", 2, n_partitions=9),
    n_neighbors=4,
    sampling=NEHSampling(beam_width=5),
    crossover=SB2OX(),
    mutation=SwapMutation(),
)
result = minimize(problem, algorithm, ("n_gen", 20), seed=1)

for x, f in zip(result.X, result.F, strict=True):
    print(f, *problem.schedule(x).part_names)
