"""Sionna's channels in, mimocore's beams out. It needs the package sionna-no-rt."""

import numpy as np
import torch
from sionna.phy import config
from sionna.phy.channel import gen_single_sector_topology
from sionna.phy.channel.tr38901 import PanelArray, UMi
from sionna.phy.mimo import rzf_precoding_matrix

import mimocore as mc

USERS, CARRIER_HZ, NOISE_POWER = 24, 3.5e9, 3e-13
config.seed, config.precision, config.device = 1, "double", "cpu"

model = UMi(
    CARRIER_HZ,
    o2i_model="low",
    ut_array=PanelArray(1, 1, "single", "V", "omni", CARRIER_HZ),
    bs_array=PanelArray(8, 8, "single", "V", "38.901", CARRIER_HZ),
    direction="downlink",
)
model.set_topology(*gen_single_sector_topology(1, USERS, "umi", indoor_probability=0.0))
paths, _ = model(num_time_samples=1, sampling_frequency=1e6)
channels = paths.sum(dim=-2).reshape(USERS, 64)  # the response at the carrier

# A tensor goes in as it is, and both libraries use y = H x.
network = mc.Network(channels, noise_power=NOISE_POWER)
rzf = mc.solve(network, "rzf", reference_gain="own")
assert rzf.status == "optimal", rzf.message
theirs = rzf_precoding_matrix(channels, USERS * NOISE_POWER / mc.PowerModel().max_power)
difference = np.abs(rzf.beamformers[0] - theirs.numpy()).max()
print(f"RZF beams differ from Sionna's by {difference:.1e}")
assert difference < 1e-9

# Sionna's beams with optimized powers, also from a tensor that tracks gradients.
given = mc.solve(network, "rzf", beamformers=theirs.requires_grad_())
assert np.isclose(given.energy_efficiency, rzf.energy_efficiency)

# Optimized beams and powers, as a precoding matrix for Sionna.
joint = mc.solve(network, "joint")
precoder = torch.from_numpy(joint.beamformers[0] * np.sqrt(joint.powers[0]))
received = (channels @ precoder).abs() ** 2
sinr = received.diagonal() / (received.sum(dim=1) - received.diagonal() + NOISE_POWER)
assert np.allclose(torch.log2(1 + sinr).numpy(), joint.rates[0])
print(f"bit/s/Hz per W: rzf {rzf.energy_efficiency:.2f}, joint {joint.energy_efficiency:.2f}")
