"""The equations of Bang, Son and Lee: dimerisation, and the reduced MBWR equation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import fsolve

import tieline as tl

R = 8.31446261815324
SETS = [
    "aceticacid-octane_323.15K_kdb2918",
    "aceticacid-octane_343.15K_kdb2917",
    "heptane-valericacid_348.15K_kdb2451",
    "heptane-valericacid_373.15K_kdb2452",
]


def constants(mix, T):
    """K [1/Pa] of each component."""
    dH, dS = mix.parameters["dH"], mix.parameters["dS"]
    return (dH < 0) * np.exp(-dH / (R * T) + dS / R) / 1e5


def test_one_acid_has_the_compressibility_that_the_paper_prints():
    mix, T = tl.mixture("dimerization", ["acetic acid", "heptane", "octane"]), 320.0
    V, x = np.geomspace(6e-5, 10, 9), 0.4
    KRT = constants(mix, T)[0] * R * T
    Z = 1 - x / 2 - V / (8 * KRT) * (1 - np.sqrt(1 + 8 * KRT * x / V))
    assert_allclose(tl.pressure(mix, T=T, V=V, x=[x, 1 - x, 0]), Z * R * T / V, rtol=1e-11)
    assert_allclose(tl.pressure(mix, T=T, V=V, x=[0, 0.5, 0.5]), R * T / V, rtol=1e-13)


def test_two_acids_are_an_ideal_gas_of_two_monomers_and_three_dimers():
    mix = tl.mixture("dimerization", ["formic acid", "valeric acid", "heptane"])
    T, P, x = 340.0, 2e4, np.array([0.3, 0.5, 0.2])
    K = constants(mix, T)
    dimers = lambda p: np.sqrt(np.outer(K, K)) * np.outer(p, p)  # a mixed one is counted twice

    def balances(ln_p):
        p = np.exp(ln_p)
        apparent = p + 2 * dimers(p).sum(1)
        return [*(apparent / apparent.sum() - x)[:2], (p.sum() + dimers(p).sum()) / P - 1]

    monomers = fsolve(balances, np.log(0.3 * x * P), xtol=1e-12)
    found = tl.ln_fugacity_coefficients(mix, T=T, P=P, x=x, phase="vapor")
    assert_allclose(found, monomers - np.log(x * P), atol=1e-9)


def test_the_vapour_s_constants_are_near_those_from_measured_vapour_densities():
    """J. Chem. Eng. Data 44 (1999) 48, taken in 1/bar. Ours rest on heats of vaporisation."""
    acids = [f"{name} acid" for name in ("formic", "acetic", "propionic", "butyric", "valeric")]
    mix, dS = (
        tl.mixture("NRTL+dimerization-vapor", [*acids, "water"]),
        np.array([-149, *[-136] * 4]),
    )
    for T in (350.0, 400.0):
        ratio = 1e5 * constants(mix, T)[:5] / np.exp((58500 / T + dS) / R)
        assert np.all((ratio > 0.55) & (ratio < 1.3)) and constants(mix, T)[5] == 0


def test_r_mbwr_has_the_compressibility_that_the_paper_prints():
    a = [1.45907, 4.98813, 2.20704, 4.86121, 4.59311, 5.06707, 11.4871, 9.22469, 0.094624, 1.48858,
         0.015273, 3.51486]  # fmt: skip
    b = [0.32872, -2.64399, 11.3293, 0, 2.79979, 10.3901, 10.3730, 20.5388, 2.76010, -3.11349,
         0.18915, 0.94260]  # fmt: skip
    mix = tl.mixture("r-MBWR", ["propane", "benzene"], xi=1.03, zeta=0.9)
    p, x, T, V = mix.parameters, np.array([0.3, 0.7]), 350.0, np.array([8e-5, 3e-4, 1e-2])
    sigma = np.cbrt(p["sigma3"])
    cubed = np.outer(x, x) * (p["xi"] * np.sqrt(np.outer(sigma, sigma))) ** 3
    epsilon = p["zeta"] * np.sqrt(np.outer(p["epsilon_k"], p["epsilon_k"]))
    depth = np.average(epsilon, weights=cubed)
    gamma = np.average(np.add.outer(p["gamma"], p["gamma"]) / 2 * epsilon**2, weights=cubed)
    B = [0, *np.add(a, gamma / depth**2 * np.array(b))]
    rho, t = cubed.sum() / V, T / depth
    Z = 1 + rho * (B[1] - B[2] / t - B[3] / t**3 + B[9] / t**4 - B[11] / t**5)
    Z += rho**2 * (B[5] - B[6] / t - B[10] / t**2) + rho**5 * (B[7] / t + B[12] / t**2)
    Z += B[8] * rho**2 / t**3 * (1 + B[4] * rho**2) * np.exp(-B[4] * rho**2)
    assert_allclose(tl.pressure(mix, T=T, V=V, x=x), Z * R * T / V, rtol=1e-10)


@pytest.mark.parametrize("name", ["propane", "hexane", "benzene"])
def test_r_mbwr_gives_the_vapour_pressure_of_the_reference_equation(name):
    from thermo import VaporPressure

    mix = tl.mixture("r-MBWR+dimerization", [name, "acetic acid"])
    T = np.linspace(0.5, 0.95, 19) * 1.2593 * mix.parameters["epsilon_k"][0]
    reference = VaporPressure(CASRN=mix.components[0].cas)
    expected = [reference.calculate(one, "HEOS_FIT") for one in T]
    found = tl.bubble_pressure(mix, T=T, x=[1, 0], check_stability=False).P
    assert np.mean(abs(found / expected - 1)) < 0.01


@pytest.mark.filterwarnings("ignore::tieline.errors.TielineWarning")  # a row has no x
@pytest.mark.parametrize("model", ["PR+dimerization", "r-MBWR+dimerization"])
@pytest.mark.parametrize("name", SETS)
def test_acid_and_alkane_pressures_are_fitted_within_two_per_cent(shared, model, name):
    fit = tl.fit(model, tl.read_data(shared / "data" / "measured" / f"{name}.csv"), objective="P")
    assert fit.metrics["failed_points"] == 0
    assert fit.metrics["aad_P_percent"] <= 2


def test_over_a_g_e_liquid_the_acid_s_monomers_obey_raoult_s_law():
    """p_monomer = x γ p_monomer°, which is Marek and Standart's treatment."""
    T, x, Psat = 350.0, np.array([0.4, 0.6]), np.array([24e3, 42e3])
    mix = tl.mixture("NRTL+dimerization-vapor", ["acetic acid", "water"], vapor_pressure=list(Psat),
                     b=[[0, -110], [420, 0]])  # fmt: skip
    K = constants(mix, T)
    activity = x * np.exp(tl.ln_activity_coefficients(mix, T=T, x=x))
    monomers = activity * 2 * Psat / (1 + np.sqrt(1 + 4 * K * Psat))
    apparent = monomers + 2 * K * monomers**2
    point = tl.bubble_pressure(mix, T=T, x=x, check_stability=False)
    assert point.P == pytest.approx(np.sum(monomers + K * monomers**2), rel=1e-9)
    assert_allclose(point.y, apparent / apparent.sum(), rtol=1e-9)
