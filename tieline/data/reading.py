"""From a file to data sets."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tieline.compounds.component import Component
from tieline.data.dataset import Dataset
from tieline.errors import InputError


def read_data(
    path: str | os.PathLike[str],
    *,
    components: Sequence[str | Component] | None = None,
    T: float | None = None,
    P: float | None = None,
) -> list[Dataset]:
    """The data sets in a file of the plain form. `T` [K] and `P` [Pa] fill gaps."""
    try:
        lines = Path(path).read_text("utf-8").splitlines()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    stated = dict(line[2:].split(": ", 1) for line in lines if line.startswith("# "))
    header, *rows = (line.split(",") for line in lines if line and not line.startswith("#"))
    table = np.array([[float(cell or "nan") for cell in row] for row in rows])
    given: dict[str, Any] = {"T": T, "P": P}
    patterns = {"x": r"x\d(_I)?", "x2": r"x\d_II", "y": r"y\d", "T": r"T \[K\]", "P": r"P \[Pa\]"}
    for name, pattern in {**patterns, "excess_enthalpy": r"HE \[J/mol\]"}.items():
        if found := [at for at, title in enumerate(header) if re.fullmatch(pattern, title)]:
            given[name] = table[:, found] if name in ("x", "x2", "y") else table[:, found[0]]
    names = components or re.split("; |, ", stated["components"])
    return [Dataset(names, **given, name=Path(path).name, source=stated.get("citation", ""))]
