"""Reads a TOML file however an editor saved it."""

from __future__ import annotations

import codecs
import tomllib
from pathlib import Path
from typing import Any

MAX_BYTES = 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    if 0 in data[:2]:  # UTF-16 without a mark: TOML starts with an ASCII character
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le")
    # Every key and value of a study is ASCII, so a legacy code page can only touch comments.
    return data.decode("utf-8", errors="replace")


def read_toml(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if data.startswith(b"SQLite format"):
        raise ValueError("it is a results file: expected a study in TOML")
    if len(data) > MAX_BYTES:
        raise ValueError(f"a study may have up to {MAX_BYTES // 2**20} MiB, and this is larger")
    try:
        text = _decode(data).lstrip("\ufeff").rstrip("\x1a")
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " "))
    except (UnicodeDecodeError, tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f"it is not valid TOML: {error}") from None
