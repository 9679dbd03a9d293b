"""RZF beams and their gains in NumPy and SciPy. The benchmark takes the fastest way at each size.

Each returns unit-norm beams (N, M) and gains (M, M) for channels (M, N).
"""

import numpy as np
from scipy.linalg import blas, lapack


def _normalized(beams, received):
    norms = np.einsum("nk,nk->k", beams.real, beams.real) + np.einsum(
        "nk,nk->k", beams.imag, beams.imag
    )
    return beams * (1 / np.sqrt(norms)), (received.real**2 + received.imag**2) * (1 / norms)


def _factor(columns, ridge, trans):
    gram = blas.zherk(1.0, columns, trans=trans, lower=1)
    gram.flat[:: len(gram) + 1] += ridge
    return lapack.zpotrf(gram, lower=1, overwrite_a=1)[0]


def by_solve(channels, ridge):
    """What most people write."""
    users, antennas = channels.shape
    adjoint = channels.conj().T
    if users <= antennas:
        beams = np.linalg.solve(channels @ adjoint + ridge * np.eye(users), channels).conj().T
    else:
        beams = np.linalg.solve(adjoint @ channels + ridge * np.eye(antennas), adjoint)
    return _normalized(beams, channels @ beams)


def by_inverse_gram(channels, ridge):
    """The M × M form, with the gains from the inverse Gram matrix as in mimocore."""
    adjoint = channels.conj().T
    lower = lapack.zpotri(_factor(adjoint, ridge, 2), lower=1, overwrite_c=1)[0]
    inverse = lower + lower.conj().T
    inverse.flat[:: len(inverse) + 1] = lower.diagonal()
    received = inverse * -ridge
    received.flat[:: len(inverse) + 1] += 1
    return _normalized(adjoint @ inverse, received)


def by_inverse_factor(channels, ridge):
    """The N × N form, with an inverted Cholesky factor."""
    adjoint = channels.conj().T
    inverse = lapack.ztrtri(_factor(adjoint, ridge, 0), lower=1, overwrite_c=1)[0]
    half = blas.ztrmm(1.0, inverse, adjoint, lower=1, overwrite_b=1)
    beams = blas.ztrmm(1.0, inverse, half, lower=1, trans_a=2, overwrite_b=1)
    return _normalized(beams, channels @ beams)


WAYS = (by_solve, by_inverse_gram, by_inverse_factor)
