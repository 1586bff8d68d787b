"""The vapours, the Poynting factor and Henry's law around a G^E liquid."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tieline as tl
from tests.models.by_numpy import ln_gamma, ln_phi, volume
from tieline.units import R

PAIR, T, X, B = ["ethanol", "benzene"], 400.0, np.array([0.3, 0.7]), [[0, 250], [580, 0]]
# Cho and Lee (2010)
OXYGEN = tl.henry(150.9350, -7442.29, -20.2359, 1.6404e-4, pressure_unit="atm")
NITROGEN = tl.henry(153.6460, -7260.14, -20.7005, 1.4600e-4, pressure_unit="atm")


def test_air_in_water_gives_the_papers_solubilities():
    gases = [tl.Component("oxygen", henry=OXYGEN), tl.Component("nitrogen", henry=NITROGEN)]
    mixture = tl.mixture("ideal", [*gases, "water"])
    result = tl.flash(mixture, z=[0.105, 0.395, 0.5], T=298.15, P=101325.0, max_phases=2)
    assert 1e6 * result.compositions[1, :2] == pytest.approx([4.69, 8.99], abs=0.006)


def test_henrys_constant_depends_on_the_pressure_in_its_own_unit():
    assert OXYGEN(298.15, 101 * 101325) / OXYGEN(298.15) == pytest.approx(np.exp(1.6404e-2))


@pytest.mark.parametrize(
    "vapor", ["virial-vapor", pytest.param("PR-vapor", marks=pytest.mark.slow)]
)
def test_a_liquids_fugacity_is_gamma_phi_sat_p_sat_and_poynting(vapor):
    Psat, v, P = np.array([5.2e5, 3.5e5]), np.array([6.7e-5, 1.03e-4]), 2e6
    given = {"b": B, "vapor_pressure": Psat, "liquid_volume": v}
    mixture = tl.mixture(f"NRTL+{vapor}+poynting", PAIR, **given)
    gas = tl.mixture(vapor.removesuffix("-vapor"), PAIR)
    saturated = [ln_phi(gas, T, Psat[k], np.eye(2)[k], "vapor")[k] for k in range(2)]
    pure = np.log(Psat / P) + saturated + v * (P - Psat) / (R * T)
    found = tl.ln_fugacity_coefficients(mixture, T=T, P=P, x=X, phase="liquid")
    assert_allclose(found, ln_gamma(mixture, T, X) + pure, atol=1e-9)


def test_a_dimerising_vapor_lowers_an_acids_standard_fugacity_to_its_monomers_pressure():
    """With K = p_dimer/p_monomer², a saturated vapour has p + K p² = Psat."""
    given = {"vapor_pressure": [2e4, 3e4], "dH": [-6e4, 0], "dS": [-140, 0]}
    mixture = tl.mixture("ideal+dimerising-vapor", ["acetic acid", "heptane"], **given)
    K = np.exp(6e4 / (R * 340) - 140 / R) / 1e5
    monomer = (np.sqrt(1 + 4 * K * 2e4) - 1) / (2 * K)
    found = tl.ln_fugacity_coefficients(mixture, T=340.0, P=1e5, x=X, phase="liquid")
    assert_allclose(1e5 * np.exp(found), [monomer, 3e4], rtol=1e-9)


def test_henrys_law_holds_at_infinite_dilution_whatever_the_excess_model():
    gas = tl.Component("oxygen", henry=OXYGEN)
    mixture = tl.mixture("NRTL", [gas, "water"], b=B)
    found = tl.ln_fugacity_coefficients(mixture, T=298.15, P=5e6, x=[0, 1], phase="liquid")
    assert 5e6 * np.exp(found[0]) == pytest.approx(OXYGEN(298.15, 5e6), rel=1e-10)


def test_the_polar_virial_terms_agree_with_chemicals():
    from chemicals.virial import BVirial_Tsonopoulos_extended

    constants = {"Tc": 513.9, "Pc": 6.148e6, "omega": 0.645}
    gas = tl.mixture(
        "virial", [tl.Component("ethanol", **constants, a_polar=0.0878, b_polar=0.056)]
    )
    expected = BVirial_Tsonopoulos_extended(T, **constants, a=0.0878, b=0.056)
    assert volume(gas, T, 1e5, [1.0], "vapor") - R * T / 1e5 == pytest.approx(expected, rel=1e-9)
