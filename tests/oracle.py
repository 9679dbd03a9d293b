"""The model in plain NumPy, written without the package's own formulas."""

import json
from functools import cache
from pathlib import Path

import numpy as np

import mimocore as mc

REFERENCE = Path(__file__).parent / "reference"
CASES = [json.loads(line) for line in (REFERENCE / "cases.jsonl").read_text().splitlines()]
FIXED_SCHEMES = ("zf", "rzf", "mr", "tf-zf", "tf-rzf")


@cache
def reference_network(name):
    with np.load(REFERENCE / f"{name}.npz") as arrays:
        return mc.Network(**arrays)


def case_name(case):
    floor = "mixed" if isinstance(case["min_rate"], list) else case["min_rate"]
    return f"{case['network']}-{case['scheme']}-{case['intercell']}-{floor}-{case['max_power']:.4g}"


def case_arguments(case):
    arguments = {key: case[key] for key in case.keys() - {"network", "expected", "max_power"}}
    return arguments | {"power": mc.PowerModel(max_power=case["max_power"])}


def complex_normal(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def serving(network, cell):
    return network.channels[cell, cell] if network.channels.ndim == 4 else network.channels[cell]


def svd_beams(channels, regularization):
    """Unit-norm columns of H^H (H H^H + diag(regularization))^-1."""
    regularized = np.any(regularization)
    scale = np.sqrt(regularization) if regularized else np.linalg.norm(channels, axis=1)
    u, s, vh = np.linalg.svd(channels / np.reshape(scale, (-1, 1)), full_matrices=False)
    beams = vh.conj().T * (s / (s**2 + regularized)) @ u.conj().T
    return beams / np.linalg.norm(beams, axis=0)


def gain_matrix(network, beams, intercell="average"):
    """[receiver, transmitter] over all seats, as if all were on together."""
    blocks = []
    for cell in range(network.cells):
        row = []
        for bs in range(network.cells):
            if bs == cell:
                row.append(np.abs(serving(network, cell) @ beams[bs]) ** 2)
            elif intercell == "exact":
                row.append(np.abs(network.channels[bs, cell] @ beams[bs]) ** 2)
            elif intercell == "average":
                norms = np.linalg.norm(beams[bs], axis=0)
                row.append(np.outer(network.path_gains[bs, cell], norms**2))
            else:
                row.append(np.zeros((network.users, network.users)))
        blocks.append(row)
    return np.block(blocks)


def sinr(gains, powers, noise):
    direct = np.diag(gains)
    return direct * powers / ((gains - np.diag(direct)) @ powers + noise)


def check(network, result, min_rate=0.4, power=None, intercell="average", scheme="", **_):
    """Recomputes a result from its beams, powers and fractions, and checks each constraint."""
    power = power or mc.PowerModel()
    budget = np.broadcast_to(power.max_power, network.cells)
    fraction = result.fraction_of.ravel()
    share = result.time_fractions[result.fraction_of]
    gains = gain_matrix(network, result.beamformers, intercell) * (fraction[:, None] == fraction)
    ratios = sinr(gains, result.powers.ravel(), network.noise_power).reshape(share.shape)
    rates = share * np.log1p(ratios) / np.log(2)
    sent = (share * result.powers).sum(axis=1)
    drawn = sent / power.amplifier_efficiency + power.static_power
    drawn = drawn + network.antennas * np.asarray(power.antenna_power)

    np.testing.assert_allclose(np.linalg.norm(result.beamformers, axis=1), 1, rtol=1e-12)
    np.testing.assert_allclose(result.time_fractions.sum(), 1, rtol=1e-14)
    assert (result.time_fractions >= 0).all()
    assert (result.powers >= 0).all()
    assert not result.powers[~result.served].any()
    if result.status != "qos_missed":
        assert (rates >= np.multiply(min_rate, 1 - 1e-8) * result.served).all()
    assert (sent <= budget * (1 + 1e-10)).all()
    assert (result.powers <= 3 * budget[:, None] * (1 + 1e-9)).all()
    np.testing.assert_allclose(result.rates, rates, rtol=1e-8, atol=1e-10, equal_nan=False)
    np.testing.assert_allclose(result.transmit_power, sent, rtol=1e-10, equal_nan=False)
    np.testing.assert_allclose(result.energy_efficiency, rates.sum() / drawn.sum(), rtol=1e-8)
