"""The real files beside the checkout, against their own indexes."""

import csv

import numpy as np
import pytest

import tieline as tl

EW = ["ethanol", "water"]
# What each file does not say.
AS_SAVED = {
    "bom-semicolons.csv": (["methanol", "water"], {}),
    "wordy-headers.csv": (EW, {}),
    "no-units.csv": (EW, {"columns": "x1,y1,T [C]", "P": "380 Torr"}),
    "short-units-row.csv": (EW, {}),
    "partial-pressures.csv": (
        ["methanol", "dimethyl carbonate"], {"columns": "-,-,x1,-,p1 [kPa],p2 [kPa],T [K],-"},
    ),
    "no-header.txt": (["acetone", "water"], {"columns": "T [K],x1,y1", "P": 101330}),
    "unit-as-header.txt": (["chloroform", "tetrahydrofuran"], {"T": 303.15}),
    "tabs-lower-case.csv": (["2-propanol", "isooctane"], {"columns": "P [bar],x1,y1,T [K],-"}),
    "zero-based-columns.csv": (None, {}),
    "title-rows.csv": (EW, {"columns": "P [Pa],x1,T [K],y1"}),
    "fahrenheit-psi.csv": (["ethane", "propylene"], {}),
    "header-on-row-12.xlsx": (None, {}),
}  # fmt: skip
pytestmark = pytest.mark.filterwarnings("ignore::tieline.errors.TielineWarning")


def index(path):
    return {
        row["file"]: row for row in csv.DictReader(path.read_text().splitlines(), delimiter="\t")
    }


def test_every_measured_set_is_read_and_none_looks_swapped(shared):
    listed = index(shared / "data/measured/INDEX.tsv")
    assert len(listed) == 162
    for name, row in listed.items():
        (data,) = tl.read_data(shared / "data/measured" / name)
        assert (data.kind, len(data)) == (
            row["kind"].replace("he", "excess_enthalpy"),
            int(row["points"]),
        )
        assert "; ".join(map(str, data.components)) == row["components"]
        assert np.nanmax(data.P) == pytest.approx(float(row["Pmax_Pa"]), rel=1e-4)
        assert "swapped" not in " ".join(data.notes)


@pytest.mark.parametrize("name", AS_SAVED)
def test_a_file_as_saved_gives_its_first_row_or_names_what_it_lacks(shared, name):
    path, (components, options) = shared / "data/as-saved" / name, AS_SAVED[name]
    row = index(path.with_name("SOURCES.tsv"))[name]
    datasets = tl.read_data(path, components=components, **options)
    assert sum(map(len, datasets)) == int(row["points"])
    for key, value in (
        word.split("=") for word in row["first data row (K, Pa)"].split() if "=" in word
    ):
        assert getattr(datasets[0], key[0]).flat[0] == pytest.approx(float(value), rel=1e-5)
    if options:
        with pytest.raises(tl.InputError, match="--columns" if "columns" in options else "--temp"):
            tl.read_data(path, components=components)
    if components:
        with pytest.raises(tl.InputError, match="--components"):
            tl.read_data(path, **options)


def test_every_value_of_the_thermoml_files_binary_blocks_is_read(shared):
    for name, row in index(shared / "data/thermoml/SOURCES.tsv").items():
        found = [d for d in tl.read_data(shared / "data/thermoml" / name) if d.kind == "vle"]
        # A set with both x and y was joined from two blocks.
        count = sum(len(d) * (1 + (d.x is not None and d.y is not None)) for d in found)
        assert count == int(row["values_in_those_blocks"]), name
