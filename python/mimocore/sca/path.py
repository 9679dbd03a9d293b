"""The loop body that Algorithms 1 and 2 share."""

from __future__ import annotations

from collections.abc import Callable

from .links import Iterate, Links
from .sqp import Sqp, Subproblem

_NOISE = 1e-7  # a promised gain this small may be lost to OSQP's tolerance


class PathFollowing:
    """Repeat: solve the convex subproblem at the iterate, then set t to the true ratio there."""

    def __init__(
        self, links: Links, start: Iterate, pose: Callable[[Iterate, float], Subproblem]
    ) -> None:
        self.iterate = start
        self._links = links
        self._pose = pose
        self._throughput, consumption = links.throughput_and_consumption(start)
        self._t = self._throughput / consumption
        self._sqp = Sqp(pose(start, self._t))

    def step(self) -> tuple[float, bool]:
        """Returns the relative gain, and whether the method is stuck short of its optimum."""
        subproblem = self._pose(self.iterate, self._t)
        for care in (1e-3, 1e-6, 1e-9):
            minimum = self._sqp.minimize(subproblem, care)
            promised = minimum.decrease / self._throughput
            found = self._links.restore(subproblem.iterate(minimum.v), self.iterate.tau)
            if found is None:
                continue
            throughput, consumption = self._links.throughput_and_consumption(found)
            gain = throughput / consumption / self._t - 1
            if gain > 1e-13:
                self.iterate, self._throughput, self._t = (
                    found,
                    throughput,
                    throughput / consumption,
                )
                # A QP that OSQP did not finish proves nothing about convergence.
                return max(gain, promised) if minimum.converged else float("inf"), False
        settled = minimum.converged and promised < _NOISE
        return (0.0, False) if settled else (float("inf"), True)
