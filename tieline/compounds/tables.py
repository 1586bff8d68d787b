"""The data files that `chemicals` and `thermo` ship, read without importing either."""

import csv
import functools
import importlib.util
import json
from pathlib import Path
from typing import Any, NamedTuple


class Sourced(NamedTuple):
    """A value and where it is from. `tied_to` names the constants it was fitted together with."""

    value: Any
    source: str
    tied_to: tuple[str, ...] = ()


def shipped(package: str, path: str) -> Path:
    """The place of a package's data file."""
    spec = importlib.util.find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"tieline needs the tables of {package}: pip install {package}")
    return Path(spec.origin).parent / path


@functools.cache
def _rows(path: str) -> dict[str, dict[str, str]]:
    with shipped("chemicals", path).open(encoding="utf-8", newline="") as file:
        return {row["CAS"]: row for row in csv.DictReader(file, delimiter="\t")}


def numbers(path: str, cas: str, columns: str) -> list[float] | None:
    """The named columns of a compound's row in a `chemicals` table; None if any is missing."""
    cells = [_rows(path).get(cas, {}).get(column) for column in columns.split()]
    return [float(cell) for cell in cells if cell] if all(cells) else None


@functools.cache
def thermo_json(path: str) -> Any:
    """A JSON file of `thermo`."""
    return json.loads(shipped("thermo", path).read_text("utf-8"))
