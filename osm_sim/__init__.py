"""Online submodular maximization: policies, adversaries and regret, with offline and robust solvers.

The names in `__all__`, here and in `osm_sim.environments` and `osm_sim.policies`, are the public interface.
"""

from pathlib import Path

from ._version import VERSION as __version__  # noqa: F401
from .constraints.base import Constraint
from .constraints.matroid import Matroid
from .constraints.partition import PartitionMatroid, UniformMatroid
from .errors import InputError
from .functions.base import SetFunction
from .functions.facility_location import FacilityLocation
from .functions.min_of import MinOf
from .functions.oracle import Oracle
from .functions.wtp import WTP, Modular

# In a checkout, environments/, policies/ and experiments/ lie beside this package rather than inside it.
_root = Path(__file__).resolve().parent.parent
if (_root / "pyproject.toml").is_file():
    __path__.append(str(_root))

__all__ = [
    "WTP",
    "Constraint",
    "FacilityLocation",
    "InputError",
    "Matroid",
    "MinOf",
    "Modular",
    "Oracle",
    "PartitionMatroid",
    "SetFunction",
    "UniformMatroid",
]
