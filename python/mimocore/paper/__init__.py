"""Redraws the paper from the study files in this folder."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure

from ..figures.style import save
from ..study.runner import sweep
from ..study.text import read_toml
from .drops import convergence_figure, layout_figures
from .means import STUDIES, mean_figures
from .table import write_table

_HERE = Path(__file__).parent
_QUICK_DROPS = 5


def redraw(folder: Path, drops: int | None, quick: bool, threads: int | None) -> str:
    """Writes every figure as PNG and PDF, and returns the table. A second run resumes."""
    drops = _QUICK_DROPS if quick else drops
    folder.mkdir(parents=True, exist_ok=True)

    def figures() -> Iterator[tuple[str, Figure]]:
        for name in STUDIES:
            print(f"study {name}", file=sys.stderr)
            study = read_toml(_HERE / f"{name}.toml") | ({} if drops is None else {"drops": drops})
            yield from mean_figures(
                name, sweep(study, folder / f"{name}.db", threads=threads, progress=True)
            )
        yield from layout_figures(_HERE / "layouts.toml")
        yield "convergence", convergence_figure(_HERE / "convergence.toml")

    for name, figure in figures():
        for suffix in ("png", "pdf"):
            save(figure, folder / f"{name}.{suffix}")

    print("table served_users", file=sys.stderr)
    return write_table(
        _HERE / "served_users.toml", folder, _QUICK_DROPS if quick else None, threads
    )
