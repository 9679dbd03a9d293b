"""Power control on arrays laid out as in the book Massive MIMO Networks.

There, `signal` is (user, cell), `interference` is (tx user, tx cell, rx user, rx cell), both are
divided by the noise, and a user's own entry of `interference` is its beamforming uncertainty.
"""

import numpy as np

import mimocore as mc


def allocate_like_the_book(signal, interference, max_power, objective):
    """The powers as (user, cell), with one budget per cell."""
    users, cells = signal.shape
    gains = interference.reshape(users * cells, users * cells).T.copy()  # [receiver, transmitter]
    uncertainty = gains.diagonal().copy()
    np.fill_diagonal(gains, signal.ravel())
    result = mc.allocate(
        gains,
        noise_power=1.0,
        max_power=max_power,
        groups=np.tile(np.arange(cells), users),
        self_interference=uncertainty,
        objective=objective,
    )
    assert result.status == "optimal", result.message
    return result.powers.reshape(users, cells), result.rates.reshape(users, cells)


# The channel-hardening bound of conjugate beams in uncorrelated fading, with known channels.
ANTENNAS, USERS = 64, 5
network = mc.Scenario(cells=3, users=USERS).draw(seed=1)
snr = network.path_gains / network.noise_power  # [bs, cell, user]
signal = ANTENNAS * np.einsum("jjk->kj", snr)
interference = np.tile(snr.transpose(0, 2, 1), (USERS, 1, 1, 1))

for objective in ("max_min_rate", "max_product_sinr", "sum_rate"):
    powers, rates = allocate_like_the_book(signal, interference, 10.0, objective)
    sinr = powers * signal / (np.einsum("il,ilkj->kj", powers, interference) + 1)
    assert np.allclose(rates, np.log2(1 + sinr))
    assert (powers.sum(axis=0) <= 10.0 + 1e-9).all()
    print(f"{objective:<18} least rate {rates.min():.2f}, sum rate {rates.sum():.1f} bit/s/Hz")
