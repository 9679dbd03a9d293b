"""Energy-efficient beams, powers and time fractions for multi-cell massive MIMO.

The names in ``__all__`` are the public interface. Everything else may change.
"""

from ._allocate import allocate
from ._batch import Results, solve_many
from ._beams import beams, gains, network_gains
from ._correlation import (
    LocalScattering,
    OneRing,
    correlation_root,
    exponential_correlation,
    rayleigh_fading,
)
from ._evaluate import evaluate
from ._native import ISA
from ._network import Network
from ._power import PowerModel
from ._result import Allocation, Result, Status
from ._scenario import Scenario
from ._solve import solve
from ._version import __version__
from .io.networks import load_network, save_network
from .io.results import save_result
from .study.capacity import Capacity, capacity
from .study.reader import Sweep, load_sweep
from .study.runner import sweep

__all__ = [
    "ISA",
    "Allocation",
    "Capacity",
    "LocalScattering",
    "Network",
    "OneRing",
    "PowerModel",
    "Result",
    "Results",
    "Scenario",
    "Status",
    "Sweep",
    "__version__",
    "allocate",
    "beams",
    "capacity",
    "correlation_root",
    "evaluate",
    "exponential_correlation",
    "gains",
    "load_network",
    "load_sweep",
    "network_gains",
    "rayleigh_fading",
    "save_network",
    "save_result",
    "solve",
    "solve_many",
    "sweep",
]
