"""The options, and the reading, that the commands which take measurements share."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING

from tieline.cli import quantities

if TYPE_CHECKING:
    from tieline.data.dataset import Dataset


def add_measurement_options(parser: argparse.ArgumentParser) -> None:
    """Add FILE... (as `files`), and the options for what a file leaves out."""
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="CSV, TSV or aligned text, xlsx, or ThermoML"
    )
    group = parser.add_argument_group("what a file leaves out")
    group.add_argument(
        "-c", "--components", nargs="+", metavar="NAME",
        help="names or CAS numbers, with the one that x1 and y1 refer to first",
    )  # fmt: skip
    quantities.add_quantity(group, "temperature", "the temperature of isothermal data")
    quantities.add_quantity(group, "pressure", "the pressure of isobaric data")


def datasets_of(arguments: argparse.Namespace, files: Sequence[str] | None = None) -> list[Dataset]:
    """The data sets in `files`, such as those of --test, or else in the command's own."""
    from tieline.data.reading import read_data

    T, P = (quantities.quantity_of(arguments, name) for name in ("temperature", "pressure"))
    return [
        data
        for path in (arguments.files if files is None else files)
        for data in read_data(path, components=arguments.components, T=T, P=P)
    ]
