"""The power control problem of one drop, in plain NumPy, as the baselines take it."""

from dataclasses import dataclass

import numpy as np

import mimocore as mc
import oracle


@dataclass(frozen=True)
class PowerProblem:
    """SINR = p / (interference @ p + noise), with rates in nats."""

    interference: np.ndarray
    noise: np.ndarray
    floor: float
    members: np.ndarray  # [cell, user]
    first: np.ndarray  # the users of the first fraction
    budget: float
    cost: float
    circuit_power: float
    start: np.ndarray  # the least powers, where mimocore starts too
    tau: float

    @classmethod
    def of(cls, network, scheme, min_rate=0.4, max_power=10**1.6):
        power = mc.PowerModel(max_power=max_power)
        start = mc.solve(network, scheme, min_rate, power=power, max_iterations=0)
        fraction = start.fraction_of.ravel()
        gains = oracle.gain_matrix(network, start.beamformers) * (fraction[:, None] == fraction)
        direct = np.diag(gains)
        interference = (gains - np.diag(direct)) / direct[:, None]
        noise = network.noise_power / direct
        interference[interference * max_power < 1e-12 * noise[:, None]] = 0  # zero-forced
        return cls(
            interference,
            noise,
            min_rate * np.log(2),
            np.repeat(np.eye(network.cells), network.users, axis=1),
            fraction == 0,
            max_power,
            1 / power.amplifier_efficiency,
            network.cells * (network.antennas * power.antenna_power + power.static_power),
            start.powers.ravel(),
            start.time_fractions[0],
        )

    def disturbance(self, powers):
        return self.interference @ powers + self.noise

    def efficiency(self, powers, tau=1.0):
        """In nats per joule."""
        share = np.where(self.first, tau, 1 - tau)
        rates = share * np.log1p(powers / self.disturbance(powers))
        return rates.sum() / (self.cost * share @ powers + self.circuit_power)
