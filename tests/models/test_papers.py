"""Printed results from printed parameters."""

import csv
import functools
from pathlib import Path

import numpy as np
import pytest

import tieline as tl

FOLDER = Path(__file__).parents[2] / "examples" / "data" / "park-rhee"
# cm³/mol. Park and Rhee print none: these are standard values, or inferred from their tables.
VOLUMES = {
    "ethanol_heptane_30C": (58.68, 147.47),
    "acetonitrile_water_50C": (52.48, 18.07),
    "methanol_water_50C": (41.13, 18.07),
    "oxazole_acetonitrile_50C": (62.93, 52.48),
    "oxazole_water_50C": (62.93, 18.07),
    "methyl-acetate_benzene_60C": (93.66, 89.41),
}
# Tables 5 and 8 were evidently computed with these constants, and not with those of Table 3.
OTHER_WATER = {"A": 8.196213, "B": 1730.630, "C": 233.426}


@functools.cache
def table(name):
    with open(FOLDER / f"{name}.csv", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def printed(row):
    """x1 and the model's y1. Table 6's models were evaluated at 0.7926, printed as 0.7976."""
    column = f"y1_{row['model'].lower().replace(' ', '_')}"
    rows = [r for r in table("printed_y") if r["system"] == row["system"] and r[column]]
    return np.array([[r["x1"].replace("0.7976", "0.7926"), r[column]] for r in rows], float).T


COLUMNS = [row for row in table("parameters") if printed(row).size]


def mixture_of(row):
    components = []
    for name, volume in zip(row["system"].replace("-", " ").split("_"), VOLUMES[row["system"]]):
        constants = next(r for r in table("antoine") if r["component"] == name)
        if name == "water" and "alternative water" in row["adjustment"]:
            constants = OTHER_WATER
        A, B, C = (float(constants[letter]) for letter in "ABC")
        Psat = tl.antoine(A, B, C, pressure_unit="mbar", temperature_unit="C")
        components.append(tl.Component(name, vapor_pressure=Psat, liquid_volume=volume * 1e-6))
    matrix = np.array([[0, row["A12"]], [row["A21"], 0]], float)
    values = {"b": matrix / 1.98721} if row["unit"] == "cal/mol" else {"A": matrix}
    values |= {"alpha": float(row["alpha"])} if row["alpha"] else {}
    return tl.mixture(row["model"], components, **values)


def test_park_and_rhee_print_eighteen_columns():
    assert len(COLUMNS) == 18


@pytest.mark.parametrize("row", COLUMNS, ids=lambda row: f"{row['system']} {row['model']}")
def test_park_and_rhees_printed_y(row):
    x1, y1 = printed(row)
    T, x = 273.15 + float(row["system"][-3:-1]), np.column_stack([x1, 1 - x1])
    point = tl.bubble_pressure(mixture_of(row), T=T, x=x, check_stability=False)
    assert point.y[:, 0] == pytest.approx(y1, abs=1e-4)


def test_cho_and_lees_azeotrope():
    mixture = tl.mixture(
        "PR+twu+panagiotopoulos-reid", ["ethanol", "benzene"], k=[[0, 0.1351], [0.0688, 0]],
        Tc=[516.2, 562.1], Pc=[6.383e6, 4.894e6],
        L=[2.5324, 0.0842], M=[3.5629, 0.8732], N=[0.1929, 3.4496],
    )  # fmt: skip
    point = tl.bubble_pressure(mixture, T=323.15, x=[0.425, 0.575], check_stability=False)
    assert point.P / 133.322387 == pytest.approx(398.6, abs=0.05)
    assert point.y[0] == pytest.approx(0.425, abs=1e-3)
