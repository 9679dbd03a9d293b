"""The whole problem as one nonlinear program for IPOPT: log-powers and exact derivatives."""

import casadi as ca
import numpy as np


def prepare(problem):
    """A function that solves the problem, and returns the efficiency in bit/s/Hz per watt.

    The symbolic set-up happens here, so that timing the function counts the solver alone.
    """
    count = len(problem.noise)
    split = not problem.first.all()
    variables = ca.MX.sym("z", count + split)
    relative = ca.exp(variables[:count])  # to the starting powers
    tau = variables[count] if split else 1.0
    share = ca.DM(problem.first * 1.0) * tau + ca.DM(~problem.first * 1.0) * (1 - tau)
    coupling = ca.sparsify(ca.DM(problem.interference * problem.start / problem.start[:, None]))
    rates = share * ca.log1p(relative / (coupling @ relative + problem.noise / problem.start))
    sent = ca.sparsify(ca.DM(problem.members * problem.start)) @ (share * relative)
    efficiency = ca.sum1(rates) / (problem.cost * ca.sum1(sent) + problem.circuit_power)
    scale = count / problem.efficiency(problem.start, problem.tau)
    solver = ca.nlpsol(
        "solver",
        "ipopt",
        {
            "x": variables,
            "f": -scale * efficiency,
            "g": ca.vertcat(problem.floor - rates, sent / problem.budget - 1),
        },
        {
            "print_time": False,
            "record_time": True,
            "ipopt": {"print_level": 0, "sb": "yes", "tol": 1e-6},
        },
    )
    upper = np.log((3 if split else 1) * problem.budget / problem.start)
    bounds = {
        "x0": np.r_[np.zeros(count), [problem.tau] * split],
        "lbx": np.r_[np.full(count, -np.inf), [1e-6] * split],
        "ubx": np.r_[upper, [1 - 1e-6] * split],
        "ubg": 0,
    }

    def solve():
        found = solver(**bounds)
        assert solver.stats()["success"]
        return -float(found["f"]) / scale / np.log(2)

    solve.solver = solver
    return solve
