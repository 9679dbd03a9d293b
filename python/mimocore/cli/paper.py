"""``mimocore paper``."""

from __future__ import annotations

import argparse
from pathlib import Path

from .options import AddParser, add_threads_flag


def add_commands(add_parser: AddParser) -> None:
    parser = add_parser("paper", help="redraw the figures and the table of the paper")
    parser.set_defaults(run=_run)
    parser.add_argument("-o", "--output", required=True, metavar="DIR")
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--drops", type=int, help="for each point of a figure (default 100)")
    size.add_argument("--quick", action="store_true", help="a rough version, from few drops")
    add_threads_flag(parser)


def _run(options: argparse.Namespace) -> int:
    from ..paper import redraw

    print(redraw(Path(options.output), options.drops, options.quick, options.threads))
    print(f"The figures, the table and the rows behind them are in {options.output}")
    return 0
