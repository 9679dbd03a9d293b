"""What optimized beams and admission gain over fixed beams, as the tables in docs/schemes.md.

Usage: python joint_gain.py [DROPS]
"""

import sys

import numpy as np

import mimocore as mc

DROPS = int(sys.argv[1]) if len(sys.argv) > 1 else 100
SCHEMES = ("zf", "rzf", "tf-zf", "tf-rzf", "joint", "tf-joint")


def table(title, settings, entry):
    print(f"\n{title}\n\n| cells, users, ρ | {' | '.join(SCHEMES)} |\n{'| --- ' * 7}|")
    for setting in settings:
        networks = [mc.Scenario(*setting).draw(1, drop) for drop in range(DROPS)]
        entries = " | ".join(entry(networks, scheme) for scheme in SCHEMES)
        print(f"| {', '.join(map(str, setting))} | {entries} |")


def efficiency(networks, scheme):
    results = mc.solve_many(networks, scheme)
    share = results.optimal.mean()
    return (
        f"{10 * results.energy_efficiency[results.optimal].mean():.1f} ({share:.0%})"
        if share
        else "–"
    )


def admitted(networks, scheme):
    results = mc.solve_many(networks, scheme, admit=True, max_iterations=0)
    return f"{np.mean(results.served.sum(axis=2)):.0f}"


loads = [(1, 40, 0.5), (1, 120, 0.5), (1, 40, 0.9), (1, 100, 0.9), (3, 30, 0.9), (3, 60, 0.5)]
table("Mbit/J over the feasible drops, and their share", loads, efficiency)
table("Users admitted per cell", [(1, 200, 0.9), (3, 120, 0.9)], admitted)
