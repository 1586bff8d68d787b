"""Atomic writing: a file is either as it was, or whole."""

import contextlib
import os
import shutil
import uuid
from pathlib import Path

from tieline.errors import InputError


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write beside `path`, then rename over it. Text is written as UTF-8."""
    target = Path(os.path.realpath(path))
    scratch = target.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        with open(scratch, "xb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        if target.is_file():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
    except OSError as error:
        raise InputError(
            f"Cannot write {os.fspath(path)}: {error.strerror}. "
            "Name a file in a folder that exists and that you may write to."
        ) from error
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def require_csv(path: str | os.PathLike[str], what: str) -> None:
    """Refuse a name that promises another format."""
    if not os.fspath(path).lower().endswith(".csv"):
        raise InputError(f"Cannot write {what} as {os.fspath(path)}: end the name in .csv.")
