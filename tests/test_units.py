import pint
import pytest

import tieline as tl
from tieline import units


def test_the_usual_units_agree_with_pint():
    registry = pint.UnitRegistry()
    spellings = {"°F": "degF", "C": "degC", "R": "degR", "MPA": "MPa", "kgf/cm²": "kgf/cm^2"}
    spellings |= {"kJ·mol⁻¹": "kJ/mol", "g cm-3": "g/cm^3", "µL": "microliter", "psia": "psi"}
    for name in ["mmHg", "cmHg", "inHg", "torr", "atm", "mbar", "kcal/mol", "ml/mol", *spellings]:
        expected = registry.Quantity(7.0, spellings.get(name, name)).to_base_units().magnitude
        assert units.convert(7, name, units.usual_target(name)) == pytest.approx(expected, rel=1e-9)


def test_other_units_go_through_pint():
    assert units.quantity("2 cal/(mol K)", "J/(mol K)", "S") == pytest.approx(8.368)
    assert units.quantity("1 gallon", "m3", "V") == pytest.approx(3.785411784e-3)
    assert units.quantity("1 ml", "cubic_centimeter", "V") == pytest.approx(1)


@pytest.mark.parametrize("text", ["50", "50 C", "2 barg", "1 Pa**9**9", "high"])
def test_what_is_not_a_pressure_is_refused(text):
    with pytest.raises(tl.InputError, match="--pressure"):
        units.quantity(text, "Pa", "--pressure")
