"""Turns the figures of one benchmark run into Markdown tables and a chart."""

from contextlib import suppress
from statistics import geometric_mean
from typing import NamedTuple

from matplotlib.figure import Figure

import mimocore as mc
from numpy_baseline import WAYS
from workloads import ADMISSION_SCHEMES, BATCH, BEAM_USERS, GROWTH, WORKLOADS


class Duel(NamedTuple):
    ours: float
    rival: float
    ratio: float


def rival(duel, count=1):
    return [duration(duel.rival / count), times(duel.ratio)]


def duration(seconds):
    unit, factor = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{seconds * factor:.3g} {unit}"


def times(ratio):
    return f"{ratio:,.0f}×" if ratio >= 20 else f"{ratio:.2f}×"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def solvers(f):
    rows = []
    for name, setting in WORKLOADS.items():
        ipopt, cvxpy = f["ipopt", name], f["cvxpy", name]
        rows.append(
            [name, ", ".join(map(str, setting)), duration(ipopt.ours), *rival(ipopt), *rival(cvxpy)]
        )
    ipopt = geometric_mean(f["ipopt", name].ratio for name in WORKLOADS)
    cvxpy = geometric_mean(
        f["cvxpy", name].ratio for name in WORKLOADS if WORKLOADS[name][3] == "rzf"
    )
    rows.append(["geometric mean", "", "", "", times(ipopt), "", f"{times(cvxpy)} (rzf)"])
    return table(
        ["workload", "cells, users, ρ, scheme", "solve", "IPOPT", "ratio", "CVXPY", "ratio"], rows
    )


def other_methods(f):
    rows = [
        [
            name,
            duration(f["sca", name].ours),
            *(times(f[key, name].ratio) for key in ("sca", "joint", "formed")),
        ]
        for name in WORKLOADS
    ]
    header = ["`sca`", "CVXPY / `sca`", "joint / fixed beams", "with `beamformers` / without"]
    return table(["workload", *header], rows)


def admission(f):
    rows = [[scheme, *rival(f["admit", scheme])] for scheme in ADMISSION_SCHEMES]
    return table(["scheme", "admission of 200 users", "over a solve of those admitted"], rows)


def beams(f):
    rows = []
    for users in BEAM_USERS:
        best = min((f[way.__name__, users] for way in WAYS), key=lambda duel: duel.ratio)
        sionna = rival(f["sionna", users], BATCH) if ("sionna", users) in f else ["–", "–"]
        rows.append([users, duration(best.ours / BATCH), *rival(best, BATCH), *sionna])
    return table(["users", "beams and gains", "NumPy and SciPy", "ratio", "Sionna", "ratio"], rows)


def kernels(f):
    rows = [[name, f"{ours:.1f}", f"{eigen:.1f}"] for name, ours, eigen in f["kernels"]]
    rows.append(["OpenBLAS DGEMM, size 2,000", f"{f['gemm']:.1f}", ""])
    return table(["kernel, size 64", "GFLOP/s", "Eigen's general kernel"], rows)


def builds(f):
    isas = [isa for isa in ("baseline", "avx2", "avx512") if (isa, "small") in f]
    rows = [
        [name, *(duration(f[isa, name]) for isa in isas), f"{1 / f['draw', name].ratio:.2f}"]
        for name in WORKLOADS
    ]
    return table(["workload", *isas, "drawing a drop / an `rzf` solve"], rows)


def growth(f):
    rows = [
        [
            f"{small} to {large}",
            *rival(f["growth", small, large]),
            f"{f['memory', small]:.1f} to {f['memory', large]:.1f} MB",
        ]
        for small, large in GROWTH
    ]
    return table(["growth", "time of the larger", "ratio", "memory of a solve"], rows)


def sweeps(f):
    rows = [
        ["a sweep's rate on one thread, over a loop of draws and solves", times(f["sweep"].ratio)],
        ["a sweep on two threads, over one", times(f["sweep threads"].ratio)],
        ["`solve_many` on two threads, over one", times(f["batch threads"].ratio)],
    ]
    for drops in (100_000, 1_000_000):
        rows.append(
            [f"peak memory of a sweep of {drops:,} drops", f"{f['sweep memory', drops]:.0f} MB"]
        )
    return table(["sweeps", "measured"], rows)


def chart(f, path):
    figure = Figure(figsize=(8, 3.4), layout="constrained")
    axes = figure.subplots()
    for key, side, label, marker in (
        ("ipopt", "ours", "mimocore", "o"),
        ("ipopt", "rival", "IPOPT alone", "s"),
        ("sca", "ours", 'mimocore, method="sca"', "D"),
        ("cvxpy", "rival", "CVXPY and Clarabel", "^"),
    ):
        seconds = [getattr(f[key, name], side) for name in WORKLOADS]
        axes.semilogx(seconds, list(WORKLOADS), marker, label=label)
    axes.set_xlabel("seconds for one drop, on one thread")
    axes.invert_yaxis()
    axes.grid(color="0.9")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(path, dpi=130)


def write(figures, folder):
    """A table whose benchmarks did not run is left out."""
    parts = [f"mimocore {mc.__version__} ({mc.ISA})"]
    for section in (solvers, other_methods, admission, beams, kernels, builds, growth, sweeps):
        with suppress(KeyError):
            parts.append(section(figures))
    with suppress(KeyError):
        chart(figures, folder / "performance.png")
    text = "\n\n".join(parts)
    (folder / "performance.md").write_text(text + "\n", encoding="utf-8")
    return text
