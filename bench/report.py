"""Turns the figures of one benchmark run into Markdown tables and a chart."""

from contextlib import suppress
from statistics import geometric_mean

from matplotlib.figure import Figure

import mimocore as mc
from numpy_baseline import WAYS
from workloads import ADMISSION_SCHEMES, BEAM_USERS, SIZES, WORKLOADS


def duration(seconds):
    unit, factor = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{seconds * factor:.3g} {unit}"


def times(ratio):
    return f"{ratio:,.0f}×" if ratio >= 20 else f"{ratio:.2f}×"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def solvers(f):
    def ratio(other, name):
        return f[other, name] / f["newton", name]

    rows = [
        [
            name,
            ", ".join(map(str, setting)),
            *(duration(f[key, name]) for key in ("newton", "formed", "ipopt")),
            times(ratio("ipopt", name)),
            duration(f["cvxpy", name]),
            times(ratio("cvxpy", name)),
        ]
        for name, setting in WORKLOADS.items()
    ]
    first = [name for name, setting in WORKLOADS.items() if setting[3] == "rzf"]
    ipopt = geometric_mean(ratio("ipopt", name) for name in WORKLOADS)
    cvxpy = geometric_mean(ratio("cvxpy", name) for name in first)
    rows.append(["geometric mean", *[""] * 4, times(ipopt), "", f"{times(cvxpy)} (rzf)"])
    header = [
        "workload",
        "cells, users, ρ, scheme",
        "solve",
        "with `beamformers`",
        "IPOPT",
        "ratio",
        "CVXPY",
        "ratio",
    ]
    return table(header, rows)


def other_methods(f):
    rows = [
        [
            name,
            duration(f["sca", name]),
            times(f["cvxpy", name] / f["sca", name]),
            duration(f["joint", name]),
            times(f["joint", name] / f["newton", name]),
        ]
        for name in WORKLOADS
    ]
    return table(["workload", "`sca`", "CVXPY / `sca`", "joint beams", "joint / fixed"], rows)


def admission(f):
    rows = [
        [scheme, duration(f["admit", scheme]), times(f["admit", scheme] / f["admitted", scheme])]
        for scheme in ADMISSION_SCHEMES
    ]
    return table(["scheme", "admission of 200 users", "over a solve of those admitted"], rows)


def beams(f):
    rows = []
    for users in BEAM_USERS:
        ours, best = f["beams", users], min(f[way.__name__, users] for way in WAYS)
        sionna = f.get(("sionna", users))
        rows.append([users, duration(ours), duration(best), times(best / ours)])
        rows[-1] += [duration(sionna), times(sionna / ours)] if sionna else ["–", "–"]
    return table(["users", "beams and gains", "NumPy and SciPy", "ratio", "Sionna", "ratio"], rows)


def kernels(f):
    rows = [[name, f"{ours:.1f}", f"{eigen:.1f}"] for name, ours, eigen in f["kernels"]]
    rows.append(["OpenBLAS DGEMM, size 2,000", f"{1e-9 / f['seconds per flop']:.1f}", ""])
    return table(["kernel, size 64", "GFLOP/s", "Eigen's general kernel"], rows)


def builds(f):
    isas = [isa for isa in ("baseline", "avx2", "avx512") if (isa, "small") in f]
    rows = [
        [
            name,
            *(duration(f[isa, name]) for isa in isas),
            duration(f["draw", name]),
            f"{f['draw', name] / f['rzf', name]:.2f}",
        ]
        for name in WORKLOADS
    ]
    return table(["workload", *isas, "drawing a drop", "draw / `rzf` solve"], rows)


def growth(f):
    names = list(SIZES)
    rows = [
        [
            f"{small} to {large}",
            f"{duration(f['size', small])} to {duration(f['size', large])}",
            times(f["size", large] / f["size", small]),
            f"{f['memory', small]:.1f} to {f['memory', large]:.1f} MB",
        ]
        for small, large in zip(names[::2], names[1::2], strict=True)
    ]
    return table(["growth", "time", "ratio", "memory of a solve"], rows)


def sweeps(f):
    rows = [
        [
            "a sweep's rate on one thread, over a loop of bare draws and solves",
            times(f["bare"] / f["sweep"]),
        ],
        ["a sweep on two threads, over one", times(f["sweep threads"])],
        ["`solve_many` on two threads, over one", times(f["batch threads"])],
        *(
            [f"peak memory of a sweep of {drops:,} drops", f"{f['sweep memory', drops]:.0f} MB"]
            for drops in (100_000, 1_000_000)
        ),
    ]
    return table(["sweeps", "measured"], rows)


def chart(f, path):
    figure = Figure(figsize=(8, 3.4), layout="constrained")
    axes = figure.subplots()
    for key, label, marker in (
        ("newton", "mimocore", "o"),
        ("ipopt", "IPOPT alone", "s"),
        ("sca", 'mimocore, method="sca"', "D"),
        ("cvxpy", "CVXPY and Clarabel", "^"),
    ):
        axes.semilogx([f[key, name] for name in WORKLOADS], list(WORKLOADS), marker, label=label)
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
