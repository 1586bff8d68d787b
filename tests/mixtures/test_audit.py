"""Verdicts known from the literature, and rules broken on purpose, one limit at a time."""

import json

import pytest
from sympy import log, sqrt

import tieline as tl
from tieline.symbols import Sum, T, V, i, j, n, total, x


@pytest.mark.parametrize(
    ("model", "failed"),
    [
        ("PR", []),
        ("PR+panagiotopoulos-reid", ["splitting", "quadratic_virial"]),
        ("PR+mathias-klotz-prausnitz", ["quadratic_virial"]),
        ("PR+wong-sandler+NRTL", []),
        ("PR+huron-vidal+NRTL", ["quadratic_virial"]),
        ("NRTL", []),
        ("UNIFAC", []),
        ("Margules", ["splitting"]),
        ("virial-vapor", []),
        pytest.param("CPA", [], marks=pytest.mark.slow),
        ("dimerization", []),
    ],
)
def test_the_catalogue_breaks_what_it_is_known_to_break(model, failed):
    assert tl.audit(model).failed == failed


def test_a_rule_that_does_not_reduce_to_the_pure_fluids_is_caught():
    @tl.mixing_rule
    def scaled(a, b):
        return 1.01 * Sum(x[i] * x[j] * sqrt(a[i] * a[j]), i, j), Sum(x[i] * b[i], i)

    assert tl.audit(scaled).failed == ["pure_component"]


def test_an_excess_energy_that_is_not_zero_for_a_pure_liquid_is_caught():
    @tl.excess_gibbs
    def offset():
        return Sum(x[i] * tl.pure("e", unit="K")[i], i) / T

    assert tl.audit(offset).failed == ["pure_component"]


def test_a_rule_that_favours_the_first_component_is_caught():
    @tl.excess_gibbs(components=2)
    def lopsided():
        return tl.binary("A", symmetric=True)[0, 1] * x[0] ** 2 * x[1]

    found = tl.audit(lopsided)
    assert found.failed == ["symmetry"]
    assert found["splitting"].holds is None


def test_an_energy_that_keeps_its_ideal_part_is_caught():
    @tl.helmholtz
    def whole():
        return total * log(total / V) + total * Sum(n[i] * tl.pure("B", unit="m^3/mol")[i], i) / V

    assert tl.audit(whole).failed == ["ideal_gas", "quadratic_virial"]


def test_an_audit_shows_itself_and_is_plain_json():
    found = tl.audit("PR", "panagiotopoulos-reid")
    assert found["symmetry"] and not found["splitting"]
    assert "splitting        FAILS" in repr(found)
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["splitting"]["deviation"] > 1e-4
