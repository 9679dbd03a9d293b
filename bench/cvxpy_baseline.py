"""The paper's Algorithms 1 and 2 in CVXPY with Clarabel, straight from its formulas.

Each subproblem is posed in variables relative to the last iterate, with rows of order one.
"""

from functools import partial

import cvxpy as cp
import numpy as np


def algorithm1(problem, options):
    """The step of Algorithm 1. Parameters let CVXPY compile the subproblem only once."""
    start, floor = problem.start, np.expm1(problem.floor)
    v = cp.Variable(len(start))
    inverse, growth = cp.Parameter(len(start), nonneg=True), cp.Parameter(len(start), nonneg=True)
    linear = cp.Parameter(len(start))
    relative = cp.multiply(growth, v)  # to the starting powers
    coupling = np.eye(len(start)) - floor * problem.interference * start / start[:, None]
    subproblem = cp.Problem(
        cp.Minimize(inverse @ cp.inv_pos(v) + linear @ v),
        [
            coupling @ relative >= floor * problem.noise / start,
            (problem.members * start / problem.budget) @ relative <= 1,
        ],
    )

    def step(powers, tau):
        disturbance = problem.disturbance(powers)
        inverse.value = powers / (powers + disturbance)
        harm = (inverse.value / disturbance) @ problem.interference
        linear.value = powers * (harm + problem.efficiency(powers) * problem.cost)
        growth.value = powers / start
        subproblem.solve(**options)
        return powers * v.value, tau

    return step


def algorithm2_step(problem, options, powers, tau):
    first, second = problem.first, ~problem.first
    fraction = second.astype(int)
    lengths = np.array([tau, 1 - tau])
    disturbance = problem.disturbance(powers)
    weight = powers / (powers + disturbance)
    rate = np.log1p(powers / disturbance)
    x = cp.Variable(len(powers))  # inverse powers
    theta = cp.Variable(2)  # inverse fractions
    inverse = cp.Variable(len(powers))  # at least 1 / x
    relative = (
        problem.interference * powers / disturbance[:, None]
    ) @ inverse + problem.noise / disturbance
    rate_bound = rate + cp.multiply(weight, 2 - x - relative)
    throughput = lengths[fraction] @ (rate_bound + cp.multiply(rate, 1 - theta[fraction]))
    in_first, in_second = (
        (problem.members * powers)[:, first],
        (problem.members * powers)[:, second],
    )
    # 1 / (x θ) ≤ root⁻², with root² ≤ x θ as a cone.
    root = cp.Variable(second.sum())
    sent = in_first @ (inverse[first] + lengths[1] * (x[first] + theta[1] - 3)) + lengths[
        1
    ] * in_second @ cp.power(root, -2)
    constraints = [
        inverse >= cp.inv_pos(x),
        cp.SOC(x[second] + theta[1], cp.vstack([2 * root, x[second] - theta[1]])),
        rate_bound >= cp.multiply(problem.floor / lengths[fraction], theta[fraction]),
        sent / problem.budget <= 1,
        lengths @ cp.inv_pos(theta) <= 1,
        x >= powers / (3 * problem.budget),
    ]
    objective = cp.Maximize(
        throughput - problem.efficiency(powers, tau) * problem.cost * cp.sum(sent)
    )
    cp.Problem(objective, constraints).solve(**options)
    return powers / x.value, tau / theta.value[0]


def iterates(problem, accuracy=1e-8):
    """The powers and the first fraction after each iteration."""
    options = {"solver": cp.CLARABEL, "max_threads": 1}
    options |= dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), accuracy)
    split = not problem.first.all()
    step = partial(algorithm2_step, problem, options) if split else algorithm1(problem, options)
    point = problem.start, problem.tau
    while True:
        point = step(*point)
        yield point


def solve(problem, tolerance=1e-6):
    """The efficiency in bit/s/Hz per watt, once an iteration gains less than `tolerance`."""
    last = problem.efficiency(problem.start, problem.tau)
    for point in iterates(problem):
        efficiency = problem.efficiency(*point)
        if efficiency - last <= tolerance * last:
            break
        last = efficiency
    return efficiency / np.log(2)
