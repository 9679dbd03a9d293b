"""Writes a file whole or not at all."""

from __future__ import annotations

import os
import shutil
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

PathLike = str | os.PathLike[str]


def check_target(path: PathLike, suffixes: Collection[str]) -> str:
    """The lower-case suffix of a file that can be written."""
    target = Path(path)
    suffix = target.suffix.lower()
    if suffix not in suffixes:
        raise ValueError(
            f"cannot write {target}: expected a name that ends in {', '.join(suffixes)}"
        )
    if not target.parent.is_dir():
        raise ValueError(f"cannot write {target}: the folder {target.parent} does not exist")
    if target.exists() and not target.is_file():
        raise ValueError(f"cannot write {target}: it exists and is not a regular file")
    return suffix


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A temporary path that takes the place of `path` once it is complete and on disk."""
    target = Path(path).resolve()
    partial = target.with_name(f".partial-{uuid.uuid4().hex}{target.suffix.lower()}")
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        partial.unlink(missing_ok=True)
