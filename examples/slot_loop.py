"""A simulator's slot loop: the channels age a little, and each solve starts from the last."""

import numpy as np

import mimocore as mc

SLOTS, MEMORY = 200, 0.999

first = mc.Scenario(cells=2, users=30, correlation=0.7).draw(seed=1, cross_channels=False)
amplitude = np.sqrt(np.einsum("iik->ik", first.path_gains))[..., None]
correlations = mc.exponential_correlation([0.7, 0.7])
innovations = mc.rayleigh_fading(correlations, SLOTS * 30, seed=2).reshape(2, SLOTS, 30, 64)

channels, result = first.channels, None
cold_steps = warm_steps = 0
for slot in range(SLOTS):
    channels = MEMORY * channels + np.sqrt(1 - MEMORY**2) * amplitude * innovations[:, slot]
    network = mc.Network(
        channels, noise_power=first.noise_power, path_gains=first.path_gains, edge=first.edge
    )
    result = mc.solve(network, "tf-rzf", warm_start=result)
    cold = mc.solve(network, "tf-rzf")
    assert result.status == "optimal"
    assert np.isclose(result.energy_efficiency, cold.energy_efficiency)
    warm_steps += result.iterations
    cold_steps += cold.iterations

print(f"steps per slot: {warm_steps / SLOTS:.1f} warm, {cold_steps / SLOTS:.1f} cold")
