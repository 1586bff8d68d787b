"""Data sets from arrays, and what the vapour pressures say of them."""

import pickle

import numpy as np
import pytest

import tieline as tl

NAMES = ["methanol", "water"]
# At 50 °C, water boils at 12.35 kPa and methanol at 55.6 kPa.
TABLE = "T [C],P [kPa],x1,y1\n50,12.35,0,0\n50,20.4,0.1,0.45\n50,31.3,0.3,0.71\n"
TABLE += "50,38.9,0.5,0.82\n50,45.7,0.7,0.90\n50,52.3,0.9,0.97\n50,55.6,1,1\n"


def test_arrays_are_completed_copied_and_frozen():
    T = np.array([300.0, 310.0])
    data = tl.Dataset(
        [*NAMES, "ethanol"], T=T, x=[[0.2, 0.3], [0.1, np.nan]], P=1e4, y=np.full((2, 3), np.nan)
    )
    T[0] = 1
    np.testing.assert_allclose(data.x, [[0.2, 0.3, 0.5], [0.1, np.nan, np.nan]])
    assert (data.T[0], data.y, data.to_dict()["x"][1]) == (300, None, [0.1, None, None])
    assert pickle.loads(pickle.dumps(data)).to_dict() == data.to_dict()
    with pytest.raises(AttributeError, match="replace"):
        data.T = T


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"x": [0.1, 0.2, 0.3]}, "rows differ"),
        ({"x": [[0.5, 0.6]]}, "sum to 1.1"),
        ({"x": [0.1, -0.2]}, r"x\[1\].*from 0 to 1"),
        ({"x": [[0.1, 0.2, 0.7]]}, "shape"),
        ({"T": [300, 0]}, "T must be positive"),
        ({"T": "hot"}, "must be numbers"),
        ({"excess_enthalpy": 1.0}, "one kind"),
        ({"kind": "lle"}, "not 'lle'"),
        ({"uncertainty": {"P": 1}}, "uncertainty names 'P'"),
        ({"x": None, "y": None}, "x or y"),
    ],
)
def test_bad_arrays_are_refused(values, words):
    with pytest.raises(tl.InputError, match=words):
        tl.Dataset(NAMES, **{"T": [300, 310], "x": [0.1, 0.2], "y": [0.4, 0.6], **values})


@pytest.mark.parametrize("ends", [True, False])
@pytest.mark.parametrize("columns", ["T,P,x1,y1", "T,P,x1,-", "T,-,x1,y1"])
def test_swapped_components_bring_a_warning_and_the_right_order_none(read, ends, columns):
    head, *rows = TABLE.splitlines()
    text = "\n".join([head, *(rows if ends else rows[1:-1])])
    read(text, components=NAMES, columns=columns)
    assert not read.warnings
    read(text, components=NAMES[::-1], columns=columns)
    assert "look swapped" in read.warnings


def test_a_gas_named_as_the_solvent_looks_swapped(read):
    text = "T [K],P [MPa],x1\n" + "".join(
        f"344,{P},{x}\n" for P, x in [(1, 0.04), (3, 0.12), (7, 0.25), (14, 0.43)]
    )
    read(text, components=["decane", "methane"])
    assert "look swapped" in read.warnings


def test_a_pure_end_that_is_off_brings_a_warning_and_can_be_adopted(read):
    text = TABLE.replace("12.35", "13.0")
    read(text, components=NAMES)
    assert "Pure water" in read.warnings
    assert "--own-vapor-pressures" in read.warnings
    (data,) = read(text, components=NAMES, own_vapor_pressures=True)
    assert not read.warnings
    own = [float(one.values["vapor_pressure"](323.15)) for one in data.components]
    assert own == pytest.approx([55600, 13000], rel=1e-9)
    with pytest.raises(tl.InputError, match="no pure ends"):
        data.select(slice(1, -1)).with_own_vapor_pressures()


def test_celsius_headed_as_kelvin_brings_a_warning(read):
    read("x1,y1,T [K]\n0.1,0.42,88\n0.5,0.78,73\n", components=NAMES, P="1 atm")
    assert "°C, not K" in read.warnings


def test_a_wrong_unit_brings_a_warning_without_pure_ends(read):
    read("T [C],P [Pa],x1\n50,20.4,0.1\n50,38.9,0.5\n", components=NAMES)
    assert "Check the units" in read.warnings


def test_an_unknown_compound_is_read_but_an_ambiguous_name_is_not(read):
    assert read(TABLE, components=["solvent S-17", "water"])[0].components[0].cas is None
    assert "Unknown compound" in read.warnings
    for names, words in ((["C2H6O", "water"], "ethanol"), (["H2O", "water"], "same compound")):
        with pytest.raises(tl.InputError, match=words):
            read(TABLE, components=names)
