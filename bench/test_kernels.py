"""Beams and gains beside NumPy and Sionna, and the kernels beside Eigen and a large GEMM."""

import os
import subprocess
from collections import defaultdict, deque

import numpy as np
import pytest

import mimocore as mc
import numpy_baseline
import oracle
from workloads import BATCH, BEAM_USERS

RIDGE = 1.0


def channels(users):
    return mc.rayleigh_fading(mc.exponential_correlation([0.5] * BATCH), users, seed=1)


def last(results):
    """Keeping every result would time the first touch of fresh memory."""
    return deque(results, maxlen=1)[0]


def check(rows, beams, gains):
    assert np.allclose(beams, oracle.svd_beams(rows, np.full(len(rows), RIDGE)))
    assert np.allclose(gains, np.abs(rows @ beams) ** 2)


def ours(batch):
    return lambda _: last(mc.beams(rows, "rzf", RIDGE, return_gains=True) for rows in batch)


@pytest.mark.parametrize("users", BEAM_USERS)
@pytest.mark.parametrize("way", numpy_baseline.WAYS)
def test_numpy(duel, users, way):
    """Both return the unit-norm beams and their gains."""
    batch = channels(users)
    check(batch[-1], *ours(batch)(0))
    check(batch[-1], *way(batch[-1], RIDGE))
    duel((way.__name__, users), ours(batch), lambda _: last(way(rows, RIDGE) for rows in batch), 60)


@pytest.mark.parametrize("users", BEAM_USERS)
def test_sionna(duel, users):
    """Its beams alone: it is not asked for gains."""
    mimo = pytest.importorskip("sionna.phy.mimo")
    import torch

    torch.set_num_threads(1)
    batch = channels(users)
    tensor = torch.from_numpy(batch)

    def sionna(_):
        return mimo.rzf_precoding_matrix(tensor, RIDGE, "double")

    assert np.allclose(sionna(0).numpy(), mc.beams(tensor, "rzf", RIDGE))
    duel(("sionna", users), ours(batch), sionna, 60)


def test_large_gemm(benchmark, figures):
    matrix = np.random.default_rng(0).random((2000, 2000))
    product = benchmark.pedantic(np.matmul, (matrix, matrix.copy()), rounds=10)
    assert product[1, 2] == pytest.approx(matrix[1] @ matrix[:, 2])
    figures["gemm"] = 2e-9 * 2000**3 / benchmark.stats.stats.min


@pytest.mark.skipif("MIMOCORE_KERNELS" not in os.environ, reason="make bench builds the program")
def test_kernels(figures):
    """The best of several runs: a slow spell of the machine can outlast one kernel's rounds."""
    rates = defaultdict(list)
    for _ in range(5):
        output = subprocess.check_output([os.environ["MIMOCORE_KERNELS"]], text=True)
        for name, ours, eigen in (line.split(",") for line in output.splitlines()):
            rates[name].append((float(ours), float(eigen)))
    figures["kernels"] = [(name, *np.max(runs, axis=0)) for name, runs in rates.items()]
    assert len(rates) == 6
