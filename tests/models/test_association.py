"""PC-SAFT and CPA against FeOs, teqp and thermopack, and their hard cases."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

import tieline as tl
from tieline.mixtures.fluid import fluid

X = np.array([0.25, 0.35, 0.4])
K = np.array([[0, 0.02, 0.05], [0.02, 0, -0.03], [0.05, -0.03, 0]])
ALKANES = ["propane", "butane", "hexane"]
WET = ["water", "methanol", "hexane"]
LIQUIDS = [(280.0, 1e6), (340.0, 3e6), (420.0, 2e8)]


def feos_equation(mix, counts, **binaries):
    feos, p = pytest.importorskip("feos"), mix.parameters
    names = [feos.Identifier(name=str(place)) for place in range(len(counts))]
    pure = [
        feos.PureRecord(
            name, 30.0, **{key: p[key][i] for key in ("m", "sigma", "epsilon_k")},
            association_sites=[
                {"na": na, "nb": nb} | {key: p[key][i] for key in ("kappa_ab", "epsilon_k_ab")}
            ] * bool(na + nb),
        )
        for i, (name, (na, nb)) in enumerate(zip(names, counts))
    ]  # fmt: skip
    pairs = [
        feos.BinaryRecord(names[i], names[j], k_ij=p["k"][i, j], **(binaries if j == 1 else {}))
        for i, j in zip(*np.triu_indices(len(counts), 1))
    ]
    parameters = feos.Parameters.from_records(pure, pairs)
    return feos.EquationOfState.pcsaft(parameters, max_iter_cross_assoc=200, tol_cross_assoc=1e-13)


def assert_agrees_with_feos(mix, equation, start=11e3):
    import feos
    from si_units import KELVIN, METER, MOL, PASCAL

    for T, P in LIQUIDS:
        state = feos.State(equation, temperature=T * KELVIN, pressure=P * PASCAL, composition=X,
                           density_initialization=start * MOL / METER**3)  # fmt: skip
        found = tl.ln_fugacity_coefficients(mix, T=T, P=P, x=X, phase="liquid")
        assert_allclose(found, state.ln_phi(), rtol=0, atol=1e-7)


def test_pc_saft_agrees_with_feos():
    mix = tl.mixture("PC-SAFT", ALKANES, k=K)
    assert_agrees_with_feos(mix, feos_equation(mix, [(0, 0)] * 3))


@pytest.mark.parametrize("counts", [[(1, 1), (1, 1), (0, 0)], [(2, 2), (1, 2), (0, 0)]])
def test_pc_saft_with_cross_association_agrees_with_feos(counts):
    mix = tl.mixture("PC-SAFT", WET, k=K, scheme=counts)
    assert_agrees_with_feos(mix, feos_equation(mix, counts), 15e3)


def test_a_pair_s_own_association_parameters_agree_with_feos():
    pair = ("water", "methanol")
    mix = tl.mixture("PC-SAFT", WET, kappa_cross={pair: 0.05}, epsilon_k_cross={pair: 2300.0})
    sites = [{"kappa_ab": 0.05, "epsilon_k_ab": 2300.0}]
    counts = [(1, 1), (1, 1), (0, 0)]
    assert_agrees_with_feos(mix, feos_equation(mix, counts, association_sites=sites), 16e3)


def test_pc_saft_agrees_with_teqp():
    teqp = pytest.importorskip("teqp")
    mix = tl.mixture("PC-SAFT", ALKANES, k=K)
    coefficients = [
        {"name": "", "BibTeXKey": "", "m": m, "sigma_Angstrom": sigma, "epsilon_over_k": epsilon}
        for m, sigma, epsilon in zip(*(mix.parameters[key] for key in ("m", "sigma", "epsilon_k")))
    ]
    peer = teqp.make_model(
        {"kind": "PCSAFT", "model": {"coeffs": coefficients, "kmat": K.tolist()}}
    )
    P = 11000 * peer.get_R(X) * 300 * (1 + peer.get_Ar01(300.0, 11000.0, X))
    found = tl.ln_fugacity_coefficients(mix, T=300.0, P=P, x=X, phase="liquid")
    assert_allclose(found, np.log(peer.get_fugacity_coefficients(300.0, 11000 * X)), atol=1e-7)


def test_cpa_agrees_with_thermopack():
    """thermopack holds a0 in Pa L²/mol² and b in L/mol, and its alpha has these Tc."""
    peer = pytest.importorskip("thermopack.cpa").cpa("H2O,MEOH,NC6", "SRK")
    mix = tl.mixture("CPA", WET, k=K, Tc=[647.3, 512.6, 507.4])
    for i in range(3):
        values = [mix.parameters[key][i] for key in ("a0", "b", "epsilon", "beta", "c1")]
        peer.set_pure_params(i + 1, np.array(values) * [1e6, 1e3, 1, 1, 1])
    for i, j in zip(*np.triu_indices(3, 1)):
        peer.set_kij(i + 1, j + 1, K[i, j], 0.0)
    for T, P in LIQUIDS:
        found = tl.ln_fugacity_coefficients(mix, T=T, P=P, x=X, phase="liquid")
        assert_allclose(found, peer.thermo(T, P, X, peer.LIQPH)[0], rtol=0, atol=1e-7)


def test_cpa_water_has_the_volume_of_the_simplified_radial_distribution():
    water = tl.mixture("CPA", ["water"], a0=[0.12277], b=[1.4515e-5], c1=[0.67359], Tc=[647.29],
                       epsilon=[16655], beta=[0.0692], scheme=["4C"])  # fmt: skip
    for mix in (water, tl.mixture("CPA", ["water"])):
        V = tl.properties(mix, T=298.15, P=1e5, x=[1.0], phase="liquid").V
        assert V == pytest.approx(1.7925992e-5, rel=1e-7)


def test_an_acid_s_one_site_bonds_with_itself():
    """Scheme 1A in closed form: Huang and Radosz, Ind. Eng. Chem. Res. 29 (1990) 2284."""
    acid = tl.mixture("CPA", ["acetic acid"])
    a0, b, c1, Tc, epsilon, beta = (
        acid.parameters[key][0] for key in ("a0", "b", "c1", "Tc", "epsilon", "beta")
    )
    T, V = 400.0, np.array([6e-5, 2e-2])
    RT, g = 8.31446261815324 * T, 1 / (1 - 0.475 * b / V)
    free = 2 / (1 + np.sqrt(1 + 4 * g * np.expm1(epsilon / RT) * b * beta / V))
    srk = RT / (V - b) - a0 * (1 + c1 * (1 - np.sqrt(T / Tc))) ** 2 / (V * (V + b))
    assert_allclose(tl.pressure(acid, T=T, V=V, x=[1.0]), srk - RT / V * g * (1 - free) / 2, 1e-10)


@pytest.mark.parametrize("model", ["PC-SAFT", "CPA"])
def test_code_for_a_mixture_with_no_sites_has_no_association(model):
    source = lambda names: fluid(tl.mixture(model, names)).form.sources["helmholtz"]
    assert "solve(" in source(WET) and "_cross" in source(WET)
    assert "solve(" not in source(ALKANES) and "_cross" not in source(ALKANES)


def test_the_slope_in_a_bond_s_energy_is_that_of_finite_differences():
    mix = tl.mixture("CPA", ["water"])
    P = lambda epsilon: tl.pressure(mix.replace(epsilon=[epsilon]), T=300.0, V=1.8e-5, x=[1.0])
    assert jax.grad(P)(16655.0) == pytest.approx((P(16656.0) - P(16654.0)) / 2, rel=1e-6)


def test_a_mole_fraction_of_exactly_zero_is_ordinary():
    mix, x = tl.mixture("PC-SAFT", ALKANES), [[0.5, 0.5, 0], [1, 0, 0]]
    point = tl.bubble_pressure(mix, T=300.0, x=x, check_stability=False)
    assert point.P[0] == pytest.approx(606570.43, rel=1e-7)
    assert_allclose(point.y, [[0.763116, 0.236884, 0], [1, 0, 0]], atol=1e-6)


@pytest.mark.slow
def test_bubble_points_of_associating_liquids_agree_with_feos():
    mix = tl.mixture("PC-SAFT", ["methanol", "water"], k=-0.05)
    equation = feos_equation(mix, [(1, 1), (1, 1)])
    T, x1 = np.random.default_rng(0).uniform([270, 0.01], [500, 0.99], (200, 2)).T
    P = tl.bubble_pressure(mix, T=T, x=np.stack([x1, 1 - x1], -1)).P
    peer = pytest.importorskip("feos").Property.bubble_point_pressure
    expected, converged = peer(equation, np.stack([T, x1, 1.1 * P], -1))
    assert converged.mean() > 0.9
    assert_allclose(P[converged], expected, rtol=1e-7)
