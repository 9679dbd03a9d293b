"""Seeded random problems, many of them near the feasibility border.

`python tests/random_drops.py 20000` checks that many. The tests run the first few hundred.
"""

import sys
from collections import Counter

import numpy as np

import mimocore as mc
import oracle

SCHEMES = (*oracle.FIXED_SCHEMES, "cwzf")
OBJECTIVES = ("energy_efficiency", "sum_rate", "min_power", "max_min_rate", "max_product_sinr")


def border(network, arguments):
    """The factor on the floors at which the problem stops being feasible, or 0."""
    low, high = -12.0, 8.0
    for _ in range(16):
        middle = (low + high) / 2
        scaled = arguments | {"min_rate": arguments["min_rate"] * 2**middle, "max_iterations": 0}
        feasible = mc.solve(network, **scaled).status != "infeasible"
        low, high = (middle, high) if feasible else (low, middle)
    return 2**low if low > -12 else 0.0


def problem(seed, schemes=SCHEMES, objectives=OBJECTIVES[:1], most_users=300):
    rng = np.random.default_rng(seed)
    scheme = str(rng.choice(schemes))
    cells = int(rng.integers(1, 4))
    users = int(np.exp(rng.uniform(0, np.log(most_users + 1))))
    side = int(rng.choice([2, 4, 8, 8, 8]))
    correlation = float(rng.choice([0, 0.5, 0.9, 0.99, rng.uniform(0, 0.99)]))
    network = mc.Scenario(cells, users, correlation, rows=side, columns=side).draw(seed)
    floors = 10 ** rng.uniform(-2, 0.3)
    if rng.random() < 0.3:
        floors = (
            floors * rng.random((cells, users)) * (rng.random((cells, users)) < rng.random() * 2)
        )
    arguments = {
        "scheme": scheme,
        "min_rate": floors,
        "power": mc.PowerModel(
            max_power=10 ** rng.uniform(-1, 2.3, cells if rng.random() < 0.2 else None)
        ),
        "intercell": str(rng.choice(["average", "average", "exact", "ignore"])),
        "reference_gain": ["harmonic", "harmonic", "own", 1.0, 10**-12.81][rng.integers(5)],
    }
    objective = str(rng.choice(objectives))
    if scheme != "cwzf" and not (scheme.startswith("tf-") and objective == "max_product_sinr"):
        arguments["objective"] = objective
    if rng.random() < 0.35 and (factor := border(network, arguments)):
        arguments["min_rate"] = floors * factor * (1 - 10 ** rng.uniform(-5, -2))
    return network, arguments


def check(seed, **ranges):
    network, arguments = problem(seed, **ranges)
    result = mc.solve(network, **arguments)
    assert result.status != "iteration_limit", result.message
    oracle.check(network, result, **arguments)
    if arguments["scheme"] != "cwzf":
        sense = -1 if arguments.get("objective") == "min_power" else 1
        assert (sense * np.diff(result.trace) >= 0).all()
    return result


if __name__ == "__main__":
    statuses = Counter()
    steps = []
    for number in range(int(sys.argv[1])):
        try:
            found = check(number)
        except AssertionError as error:
            print(f"seed {number}: {error}")
            statuses["FAILED"] += 1
        else:
            statuses[str(found.status)] += 1
            steps += [found.iterations] * (found.status == "optimal")
    print(dict(statuses), f"steps: median {np.median(steps):g}, most {max(steps)}")
    sys.exit("FAILED" in statuses)
