"""How the time to read a file grows with its rows: ten times as many may take 12 times as long.

python benchmarks/reading.py [--rows 10000]
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import openpyxl

import tieline as tl

LIMIT = 12
HEADER = ["T [K]", "P [kPa]", "x1", "y1"]


def table(rows: int) -> np.ndarray:
    """Benzene + toluene at 50 °C, by Raoult's law."""
    x = np.random.default_rng(0).uniform(0.01, 0.99, rows)
    P = 12.29 + 23.88 * x
    return np.column_stack([np.full(rows, 323.15), P, x, 36.17 * x / P]).round(6)


def write(path: Path, values: np.ndarray, separator: str | None, point: str = ".") -> None:
    if separator is None:
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in [HEADER, *values.tolist()]:
            sheet.append(row)
        book.save(path)
    else:
        lines = (separator.join(f"{v:.6f}".replace(".", point) for v in row) for row in values)
        path.write_text("\n".join([separator.join(HEADER), *lines]))


def seconds(path: Path, values: np.ndarray) -> float:
    start = time.process_time()
    (data,) = tl.read_data(path, components=["benzene", "toluene"])
    spent = time.process_time() - start
    np.testing.assert_allclose(data.P, 1e3 * values[:, 1])
    return spent


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000, help="of the smaller file")
    rows, ratios = parser.parse_args().rows, []
    forms = {"CSV": (",",), "decimal commas": (";", ","), "aligned": ("   ",), "xlsx": (None,)}
    print(f"{'CPU seconds':16}{rows:>10,}{10 * rows:>10,}{'ratio':>8}")
    with tempfile.TemporaryDirectory() as folder:
        for name, form in forms.items():
            files = [(Path(folder) / str(size), table(size)) for size in (rows, 10 * rows)]
            for path, values in files:
                write(path, values, *form)
            seconds(*files[0])
            # Ten small reads around the large one, so that a busy machine slows both alike.
            before = [seconds(*files[0]) for _ in range(5)]
            large = seconds(*files[1])
            small = np.mean(before + [seconds(*files[0]) for _ in range(5)])
            ratios.append(large / small)
            print(f"{name:16}{small:10.3f}{large:10.3f}{ratios[-1]:8.1f}")
    return int(max(ratios) > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
