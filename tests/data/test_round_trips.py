"""Seeded properties: what is written is read back, and damage brings InputError or nothing."""

import contextlib
import csv
import io
import random
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import tieline as tl

QUANTITIES = ["T", "P", "x", "y", "x2", "excess_enthalpy", "gamma_infinity", "density"]
NAMES = ["ethanol", "water", "1,2-dichloroethane"]
TEMPERATURES = {"K": lambda T: T, "°C": lambda T: T - 273.15, "deg F": lambda T: T * 1.8 - 459.67}
PRESSURES = {"Pa": 1, "kPa": 1e3, "MPa": 1e6, "bar": 1e5, "Torr": 101325 / 760, "psi": 6894.757293}
STYLES = ["{} [{}]", "{}/{}", "{} ({})", "{}, {}", "{} / {}"]


def random_dataset(seed):
    draw = np.random.default_rng(seed)
    rows, count = draw.integers(3, 12), draw.integers(2, 4)
    fractions = lambda: draw.dirichlet(np.ones(count), rows)
    values = {"T": draw.uniform(250, 400, rows)}
    match draw.integers(6):
        case 0:
            values |= {"x": fractions(), "x2": fractions()}
        case 1:
            values |= {"x": fractions(), "excess_enthalpy": draw.normal(0, 900, rows)}
        case 2:
            count, values["gamma_infinity"] = 2, draw.uniform(0.3, 900, (rows, 2))
        case 3:
            count, values["density"] = 1, draw.uniform(5e3, 5e4, rows)
        case _:
            values |= {"P": draw.uniform(1e3, 3e6, rows), "x": fractions(), "y": fractions()}
            values[draw.choice(["P", "y"])][draw.integers(1, rows)] = np.nan
    return tl.Dataset(NAMES[:count], **values)


def in_some_dialect(data, choose):
    columns = []
    for title, values in data.to_frame().items():
        symbol, _, unit = title.rstrip("]").partition(" [")
        if symbol == "T":
            unit = choose.choice(list(TEMPERATURES))
            values = TEMPERATURES[unit](values)
        elif symbol == "P":
            unit = choose.choice(list(PRESSURES))
            values = values / PRESSURES[unit]
        elif symbol[0] in "xy" and choose.random() < 0.3:
            unit, values = "mol%", 100 * values
        columns.append((choose.choice([str, str.lower, str.upper])(symbol), unit, list(values)))
    if choose.random() < 0.4:
        columns.append(("operator", "", ["Kim"] * len(data)))
    choose.shuffle(columns)
    symbols, units, values = zip(*columns)
    style = choose.choice(STYLES)
    header = [[style.format(s, u) if u else s for s, u in zip(symbols, units)]]
    if choose.random() < 0.3:
        header = [symbols, [unit or "-" for unit in units]]
    rows = [["Laboratory record"], []] * choose.randint(0, 1) + header
    for row in zip(*values):
        rows += [row] + [[]] * (choose.random() < 0.1)
    return as_workbook(rows) if choose.random() < 0.1 else as_text(rows, choose)


def as_workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([None, *(cell if cell == cell else None for cell in row)])
    book.save(file)
    return file.getvalue()


def as_text(rows, choose):
    separator, point = choose.choice(",;\t| "), choose.choice(".,")
    encoding = choose.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252", "cp949"])
    minus = choose.choice("-−") if "utf" in encoding else "-"
    gap, style = choose.choice(["", "NaN", "-", "n/a"]), choose.choice([".12g", ".11E"])
    number = lambda v: format(v, style).replace(".", point).replace("-", minus) if v == v else gap
    rows = [[cell if isinstance(cell, str) else number(cell) for cell in row] for row in rows]
    text, ending = io.StringIO(), choose.choice(["\n", "\r\n", "\r"])
    if separator == " ":
        pad = choose.choice([str.ljust, str.rjust])
        text.writelines("".join(pad(cell, 26) for cell in row) + ending for row in rows)
    else:
        quoting = choose.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting).writerows(
            rows
        )
    return text.getvalue().encode(encoding)


def assert_equal(found, data, context):
    assert (found.kind, found.components[0].cas) == (data.kind, data.components[0].cas), context
    for name in QUANTITIES:
        if getattr(data, name) is None:
            assert getattr(found, name) is None, context
        else:
            np.testing.assert_allclose(
                getattr(found, name), getattr(data, name), 1e-8, 1e-10, err_msg=str(context)
            )


def test_random_data_in_random_dialects_are_read_back(read):
    for seed in range(400):
        data = random_dataset(seed)
        content = in_some_dialect(data, random.Random(seed))
        (found,) = read(content, components=data.components)
        assert_equal(found, data, seed)


@pytest.mark.filterwarnings("ignore::tieline.errors.TielineWarning")
def test_the_plain_form_and_frames_are_read_back(tmp_path):
    for seed in range(30):
        data = random_dataset(seed).replace(source="Kim,=1+1\nand Lee", uncertainty={"T": 0.02})
        data.save(tmp_path / "plain.csv")
        (found,) = tl.read_data(tmp_path / "plain.csv")
        assert_equal(found, data, seed)
        assert (found.source, found.uncertainty["T"][0]) == ("Kim, =1+1 and Lee", 0.02)
        frame = data.to_frame().set_index("T [K]")
        assert_equal(tl.read_data(frame, components=data.components)[0], data, seed)


def damaged(content, choose):
    content = bytearray(content)
    for _ in range(choose.randint(1, 4)):
        at = choose.randrange(len(content) + 1)
        scraps = [
            b"",
            b"",
            choose.randbytes(1),
            b'"',
            b"\n",
            b",",
            b"#",
            b"9e999",
            b"-",
            b"0",
            b"(",
        ]
        content[at : at + choose.choice([0, 1, 1, 5, 40])] = choose.choice(scraps)
    return bytes(content)


def damaged_inside(workbook, choose):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(file, "w") as new:
        for part in old.namelist():
            new.writestr(
                part, damaged(old.read(part), choose) if "sheet1" in part else old.read(part)
            )
    return file.getvalue()


def test_damaged_bytes_raise_input_error_and_nothing_else(read):
    thermoml = (Path(__file__).parent / "thermoml.xml").read_bytes()
    outcomes = set()
    for seed in range(900):
        choose, data = random.Random(seed), random_dataset(seed)
        content = thermoml if seed % 4 == 0 else in_some_dialect(data, choose)
        damage = damaged_inside if content.startswith(b"PK") and seed % 2 else damaged
        found = None
        with contextlib.suppress(tl.InputError):
            found = read(damage(content, choose), components=data.components if seed % 4 else None)
        outcomes.add(found is None)
    assert outcomes == {True, False}
