"""Chooses the build of the C++ core that suits this processor."""

from __future__ import annotations

import importlib
import importlib.util
import os
from typing import TYPE_CHECKING

from . import _core_baseline

_NEEDS = {"baseline": "nothing special", "avx2": "AVX2 and FMA", "avx512": "AVX-512 F, DQ and VL"}


def choose_isa(forced: str, supported: list[str]) -> str:
    """The forced instruction set if one is named, else the best that is built and supported."""
    usable = [name for name in supported if importlib.util.find_spec(f"mimocore._core_{name}")]
    if forced in ("", "auto"):
        return usable[-1]
    if forced not in _NEEDS:
        raise ImportError(f"MIMOCORE_ISA is {forced!r}: expected auto, {', '.join(_NEEDS)}")
    if forced not in usable:
        cause = (
            "this installation has no such build"
            if forced in supported
            else f"this CPU lacks {_NEEDS[forced]}"
        )
        raise ImportError(f"MIMOCORE_ISA is {forced!r}, but {cause}: use {' or '.join(usable)}")
    return forced


ISA = choose_isa(
    os.environ.get("MIMOCORE_ISA", "").strip().lower(), _core_baseline.supported_isas()
)

if TYPE_CHECKING:
    from . import _core_baseline as core
else:
    core = importlib.import_module(f"mimocore._core_{ISA}")

__all__ = ["ISA", "choose_isa", "core"]
