"""Drawing, admission, growth with the size of a network, and sweeps."""

import itertools
import subprocess
import sys
from functools import partial
from pathlib import Path
from statistics import median
from timeit import timeit

import pytest

import mimocore as mc
from workloads import ADMISSION_SCHEMES, DROPS, SIZES, WORKLOADS, feasible_drops, sized

SWEEP = {"drops": 10_000, "seed": 1, "scenario": {"users": 40}, "solve": {"scheme": "rzf"}}
PEAK = """
def peak():
    lines = open("/proc/self/status").read().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) / 1024
"""
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")


def megabytes(script):
    return float(
        subprocess.check_output([sys.executable, "-c", PEAK + script], cwd=Path(__file__).parent)
    )


@pytest.mark.parametrize("name", WORKLOADS, scope="class")
class TestDrawing:
    def test_draw(self, timed, name):
        scenario = mc.Scenario(*WORKLOADS[name][:3])
        assert timed(("draw", name), lambda: scenario.draw(1)).channels.ndim == 4

    def test_rzf(self, timed, name):
        networks = feasible_drops(mc.Scenario(*WORKLOADS[name][:3]), "rzf")
        assert timed(("rzf", name), lambda: [mc.solve(each, "rzf") for each in networks], DROPS)


@pytest.mark.parametrize("scheme", ADMISSION_SCHEMES, scope="class")
class TestAdmission:
    @pytest.fixture
    def networks(self):
        return [mc.Scenario(1, 200, 0.9).draw(1, index) for index in range(DROPS)]

    def test_admit(self, timed, networks, scheme):
        results = timed(
            ("admit", scheme),
            lambda: [mc.solve(each, scheme, admit=True) for each in networks],
            DROPS,
        )
        assert all(each.status == "optimal" and not each.served.all() for each in results)

    def test_solve_the_admitted(self, timed, networks, scheme):
        served = [mc.solve(each, scheme, admit=True).served for each in networks]
        admitted = [
            mc.Network(
                each.channels[0, mask],
                noise_power=each.noise_power,
                path_gains=each.path_gains[0, mask],
                edge=each.edge[mask],
            )
            for each, mask in zip(networks, served, strict=True)
        ]
        results = timed(
            ("admitted", scheme), lambda: [mc.solve(each, scheme) for each in admitted], DROPS
        )
        assert all(each.status == "optimal" for each in results)


@pytest.mark.parametrize("name", SIZES)
def test_growth(timed, name):
    scenario, min_rate = sized(name)
    networks = feasible_drops(scenario, "rzf", min_rate)
    assert (
        len(
            timed(
                ("size", name),
                lambda: [mc.solve(each, "rzf", min_rate) for each in networks],
                DROPS,
            )
        )
        == DROPS
    )


@on_linux
@pytest.mark.parametrize("name", SIZES)
def test_memory_of_a_solve(figures, name):
    figures["memory", name] = megabytes(f"""
import mimocore as mc, workloads
scenario, min_rate = workloads.sized({name!r})
network = scenario.draw(1, cross_channels=False)
before = peak()
assert mc.solve(network, "rzf", min_rate).status == "optimal"
print(peak() - before)
""")


def test_bare_draws_and_solves(timed):
    scenario = mc.Scenario(users=40)

    def bare():
        return sum(
            mc.solve(scenario.draw(1, drop), "rzf").served.all() for drop in range(SWEEP["drops"])
        )

    assert timed("bare", bare, SWEEP["drops"], 5) > 8000


def speed_up(work):
    """Of two threads over one. They take turns, so that a drift in the machine's speed cancels."""
    seconds = [[timeit(partial(work, threads), number=1) for threads in (1, 2)] for _ in range(9)]
    return median(one / two for one, two in seconds)


def test_sweep(timed, figures, tmp_path):
    paths = (tmp_path / f"{number}.db" for number in itertools.count())

    def sweep(threads):
        return mc.sweep(SWEEP, next(paths), threads=threads)

    assert len(timed("sweep", partial(sweep, 1), SWEEP["drops"], 5)) == SWEEP["drops"]
    figures["sweep threads"] = speed_up(sweep)


def test_solve_many(figures):
    scenario = mc.Scenario(3, 60, 0.5)
    networks = [scenario.draw(1, index, cross_channels=False) for index in range(100)] * 20
    assert mc.solve_many(networks, "rzf").optimal.all()
    figures["batch threads"] = speed_up(
        lambda threads: mc.solve_many(networks, "rzf", threads=threads)
    )


@on_linux
@pytest.mark.parametrize("drops", [100_000, 1_000_000])
def test_memory_of_a_sweep(figures, tmp_path, drops):
    figures["sweep memory", drops] = megabytes(f"""
import mimocore as mc
study = dict(drops={drops}, scenario=dict(users=8, rows=4, columns=4))
assert mc.sweep(study, {str(tmp_path / "rows.db")!r}).summary()[0]["drops"] == {drops}
print(peak())
""")
