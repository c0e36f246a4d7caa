"""Online submodular maximization: policies, adversaries and regret, with offline and robust solvers.

The names in `__all__`, here and in `osm_sim.environments` and `osm_sim.policies`, are the public interface.
"""

import importlib
from pathlib import Path

from ._version import VERSION as __version__  # noqa: F401
from .constraints.base import Constraint
from .constraints.intersection import MatroidIntersection
from .constraints.knapsack import Knapsack
from .constraints.matroid import Matroid
from .constraints.partition import PartitionMatroid, UniformMatroid
from .errors import InputError
from .functions.base import SetFunction
from .functions.facility_location import FacilityLocation
from .functions.min_of import MinOf
from .functions.oracle import Oracle
from .functions.wtp import WTP, Modular
from .harness.adversary import Adversary
from .harness.comparators import dynamic_optimum, prefix_optima, static_optimum
from .harness.optimum import Optimum
from .harness.policy import Policy, Setting, make_policy
from .harness.problem import Problem, make_problem
from .harness.registry import register_adversary, register_constraint, register_policy, register_problem
from .harness.regret import optimistic_regret, regret
from .harness.simulate import Run, simulate
from .offline.maximize import maximize
from .offline.solution import Solution

# In a checkout, environments/, policies/ and experiments/ lie beside this package rather than inside it.
_root = Path(__file__).resolve().parent.parent
if (_root / "pyproject.toml").is_file():
    __path__.append(str(_root))

importlib.import_module(f"{__name__}.environments")  # so that `import osm_sim` is enough for `gymnasium.make`

__all__ = [
    "WTP",
    "Adversary",
    "Constraint",
    "FacilityLocation",
    "InputError",
    "Knapsack",
    "Matroid",
    "MatroidIntersection",
    "MinOf",
    "Modular",
    "Optimum",
    "Oracle",
    "PartitionMatroid",
    "Policy",
    "Problem",
    "Run",
    "SetFunction",
    "Setting",
    "Solution",
    "UniformMatroid",
    "dynamic_optimum",
    "make_policy",
    "make_problem",
    "maximize",
    "optimistic_regret",
    "prefix_optima",
    "register_adversary",
    "register_constraint",
    "register_policy",
    "register_problem",
    "regret",
    "simulate",
    "static_optimum",
]
