"""mimocore beside IPOPT and CVXPY. Each answer is checked to 1e-5 before its time counts."""

import json
import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import cvxpy_baseline
import ipopt_baseline
import mimocore as mc
from mimocore._native import core
from power_problem import PowerProblem
from workloads import DROPS, WORKLOADS, workload

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")


@cache
def problems(name):
    networks, scheme = workload(name)
    return [PowerProblem.of(network, scheme) for network in networks]


@cache
def ipopt_solvers(name):
    return [ipopt_baseline.prepare(problem) for problem in problems(name)]


@cache
def optima(name):
    return pytest.approx([solve() for solve in ipopt_solvers(name)], rel=1e-5)


def efficiencies(name, **arguments):
    networks, scheme = workload(name)
    return [mc.solve(network, scheme, **arguments).energy_efficiency for network in networks]


@pytest.mark.parametrize("name", WORKLOADS, scope="class")
class TestWorkload:
    """A class, so that the contestants of one workload run one after the other."""

    def test_newton(self, timed, name):
        assert efficiencies(name) == optima(name)
        timed(("newton", name), lambda: efficiencies(name), DROPS)

    def test_newton_and_beam_matrix(self, timed, name):
        networks, scheme = workload(name)
        beams = timed(
            ("formed", name),
            lambda: [mc.solve(each, scheme).beamformers for each in networks],
            DROPS,
        )
        assert np.allclose(np.linalg.norm(beams, axis=2), 1)

    def test_ipopt(self, timed, figures, name):
        """IPOPT's time alone, as if its functions and derivatives cost nothing."""
        solvers = ipopt_solvers(name)
        assert efficiencies(name) == pytest.approx(
            timed(("ipopt in all", name), lambda: [solve() for solve in solvers], DROPS, 3),
            rel=1e-5,
        )
        stats = [solve.solver.stats() for solve in solvers]
        in_functions = sum(
            value for each in stats for key, value in each.items() if key.startswith("t_wall_nlp")
        )
        own_share = 1 - in_functions / sum(each["t_wall_total"] for each in stats)
        figures["ipopt", name] = own_share * figures["ipopt in all", name]

    def test_cvxpy(self, timed, name):
        posed = problems(name)
        assert timed(
            ("cvxpy", name), lambda: [cvxpy_baseline.solve(each) for each in posed], DROPS, 1
        ) == optima(name)

    def test_sca(self, timed, name):
        efficiencies(name, method="sca", max_iterations=1)
        assert timed(
            ("sca", name), lambda: efficiencies(name, method="sca", tolerance=1e-6), DROPS, 1
        ) == optima(name)

    def test_joint(self, timed, name):
        networks, scheme = workload(name)
        joint = scheme.replace("rzf", "joint")
        found = timed(
            ("joint", name),
            lambda: [mc.solve(each, joint).energy_efficiency for each in networks],
            DROPS,
        )
        assert np.greater(found, efficiencies(name)).all()


TIME_ONE_BUILD = """
import json, statistics, timeit
import mimocore as mc
from workloads import DROPS, WORKLOADS, workload
found = {}
for name in WORKLOADS:
    networks, scheme = workload(name)
    solve = lambda: [mc.solve(network, scheme).energy_efficiency for network in networks]
    found[name] = statistics.median(timeit.repeat(solve, number=1, repeat=100)) / DROPS, solve()
print(json.dumps(found))
"""


@pytest.mark.parametrize("isa", core.supported_isas())
def test_instruction_set(figures, isa):
    """The build is chosen at import, so each is timed in a process of its own."""
    environment = os.environ | {"MIMOCORE_ISA": isa}
    output = subprocess.check_output(
        [sys.executable, "-c", TIME_ONE_BUILD], env=environment, cwd=Path(__file__).parent
    )
    for name, (seconds, found) in json.loads(output).items():
        assert found == optima(name)
        figures[isa, name] = seconds
