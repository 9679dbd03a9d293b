"""Beams and gains beside NumPy and Sionna, and the kernels beside Eigen and a large GEMM."""

import os
import subprocess
from collections import deque

import numpy as np
import pytest

import mimocore as mc
import numpy_baseline
import oracle
from workloads import BEAM_USERS

BATCH = 16
RIDGE = 1.0


def channels(users):
    return mc.rayleigh_fading(mc.exponential_correlation([0.5] * BATCH), users, seed=1)


def last(results):
    """Keeping every result would time the first touch of fresh memory."""
    return deque(results, maxlen=1)[0]


def check(rows, beams, gains):
    assert np.allclose(beams, oracle.svd_beams(rows, np.full(len(rows), RIDGE)))
    assert np.allclose(gains, np.abs(rows @ beams) ** 2)


@pytest.mark.parametrize("users", BEAM_USERS, scope="class")
class TestBeams:
    """Every contestant returns the unit-norm beams and their gains."""

    def test_mimocore(self, timed, users):
        batch = channels(users)
        found = timed(
            ("beams", users),
            lambda: last(mc.beams(rows, "rzf", RIDGE, return_gains=True) for rows in batch),
            BATCH,
        )
        check(batch[-1], *found)

    @pytest.mark.parametrize("way", numpy_baseline.WAYS)
    def test_numpy(self, timed, users, way):
        batch = channels(users)
        check(
            batch[-1],
            *timed((way.__name__, users), lambda: last(way(rows, RIDGE) for rows in batch), BATCH),
        )

    def test_sionna(self, timed, users):
        """Its beams alone: it is not asked for gains."""
        mimo = pytest.importorskip("sionna.phy.mimo")
        import torch

        torch.set_num_threads(1)
        batch = torch.from_numpy(channels(users))
        beams = timed(
            ("sionna", users), lambda: mimo.rzf_precoding_matrix(batch, RIDGE, "double"), BATCH
        )
        assert np.allclose(beams.numpy(), mc.beams(batch, "rzf", RIDGE))


def test_large_gemm(timed):
    matrix = np.random.default_rng(0).random((2000, 2000))
    other = matrix.copy()
    product = timed("seconds per flop", lambda: matrix @ other, 2 * 2000**3, 5)
    assert product[1, 2] == pytest.approx(matrix[1] @ matrix[:, 2])


@pytest.mark.skipif("MIMOCORE_KERNELS" not in os.environ, reason="make bench builds the program")
def test_kernels(figures):
    lines = subprocess.check_output([os.environ["MIMOCORE_KERNELS"]], text=True).splitlines()
    figures["kernels"] = [
        (name, float(ours), float(eigen))
        for name, ours, eigen in (line.split(",") for line in lines)
    ]
    assert len(lines) == 6
