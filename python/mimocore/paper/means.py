"""The figures that show means over drops against the number of users."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from ..figures.curves import QUANTITIES, Quantity, Row, curve_figure
from ..study.reader import load_sweep

STUDIES = ("one_cell", "two_cells", "three_cells", "interference", "joint")

_EFFICIENCY = QUANTITIES["energy_efficiency"]


def _odds(row: Row) -> tuple[float, float, float]:
    mean, low, high = (
        tau / (1 - tau) if 0 < tau < 1 else math.nan for tau in QUANTITIES["tau"].read(row)
    )
    return mean, low, high


_TIME_RATIO = Quantity("τ / (1 − τ), of the mean τ", _odds)
_POWER_RATIO = Quantity(
    "near / edge, of the mean powers",
    lambda row: (row["near_power"] / row["edge_power"], math.nan, math.nan),
)


def _figure(
    rows: list[Row],
    quantity: Quantity,
    panels: Sequence[str],
    title: str,
    lines: Sequence[str] = ("scheme",),
) -> Figure:
    note = f"Means of the feasible drops of {rows[0]['drops']}, drawn where over half are feasible"
    return curve_figure(rows, "users", quantity, lines, panels, f"{title}\n{note}", least_share=0.5)


def mean_figures(database: Path) -> Iterator[tuple[str, Figure]]:
    name = database.stem
    # The paper counts a cwzf drop whose design is feasible, whatever interference then does.
    rows = load_sweep(database).summary(counted=("optimal", "qos_missed"))
    if name == "interference":
        title = "Interference between cells counted (average) and ignored: ρ = 0.9, rate floor 0.4"
        yield (
            "interference_counted",
            _figure(rows, _EFFICIENCY, ["cells"], title, ["scheme", "intercell"]),
        )
        return
    if name == "joint":
        title = (
            "Optimized beams beside fixed ones, with interference counted: ρ = 0.9, rate floor 0.4"
        )
        yield "joint_beams", _figure(rows, _EFFICIENCY, ["cells"], title)
        return
    place = name.replace("_", " ")
    for rho in (0.9, 0.5):
        chosen = [row for row in rows if row["correlation"] == rho]
        title = f"Energy efficiency in {place}, ρ = {rho}"
        yield (
            f"efficiency_{name}_rho{rho * 100:.0f}",
            _figure(chosen, _EFFICIENCY, ["min_rate"], title),
        )
        if name == "one_cell" and rho == 0.9:
            power = QUANTITIES["transmit_power"]
            yield (
                f"transmit_power_{name}",
                _figure(chosen, power, ["min_rate"], f"Transmit power in {place}, ρ = {rho}"),
            )
    split = [row for row in rows if row["scheme"].startswith("tf-")]
    lines = ["scheme", "correlation"]
    title = f"Time of the first fraction against the second in {place}"
    yield f"time_ratio_{name}", _figure(split, _TIME_RATIO, ["min_rate"], title, lines)
    title = f"Power to near users against edge users in {place}"
    yield f"power_ratio_{name}", _figure(split, _POWER_RATIO, ["min_rate"], title, lines)
