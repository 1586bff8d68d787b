"""Each part against another library's, on a ternary. A test says where conventions differ."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tieline as tl
from tests.models.by_numpy import ln_gamma, ln_phi, volume
from tieline.units import R

NAMES = ["ethane", "butane", "decane"]
Tc, Pc = np.array([305.322, 425.125, 617.7]), np.array([4872200, 3796000, 2103000.0])
omega = np.array([0.0995, 0.201, 0.52])  # the last is past PR78's switch
CONSTANTS = {"Tc": Tc, "Pc": Pc, "omega": omega}
K = np.array([[0, 0.02, 0.05], [0.02, 0, -0.01], [0.05, -0.01, 0]])
A = np.array([[0, 0.3, -0.2], [0.5, 0, 0.4], [0.9, 0.1, 0]])
B = np.array([[0, 120, -60], [-35, 0, 210], [80, 45, 0.0]])
ALPHA = np.array([[0, 0.3, 0.2], [0.3, 0, 0.47], [0.2, 0.47, 0]])
NRTL = {"a": A, "b": B, "alpha": ALPHA}
# Ethane is above its critical temperature, where several alphas change their form.
T, P, X = 340.0, 3e6, np.array([0.2, 0.35, 0.45])


def ours(model, **values):
    return ln_phi(tl.mixture(model, NAMES, **{**CONSTANTS, **values}), T, P, X)


def agree(found, expected, tolerance=1e-9):
    assert_allclose(found, expected, rtol=0, atol=tolerance)


def by_teqp(model, mixture):
    """ln φ at our volume, where teqp's pressure must be ours too."""
    densities = X / volume(mixture, T, P, X)
    Z = 1 + model.get_Ar01(T, densities.sum(), X)
    assert Z * densities.sum() * R * T == pytest.approx(P, rel=1e-9)
    return np.log(model.get_fugacity_coefficients(T, densities))


@pytest.mark.parametrize("cubic", ["PR", "SRK"])
@pytest.mark.parametrize("alpha", ["soave", "twu"])
def test_cubics_agree_with_teqp(cubic, alpha):
    """teqp's PR has the slope of 1978."""
    teqp = pytest.importorskip("teqp")
    spec = {"type": cubic, "Tcrit / K": [*Tc], "pcrit / Pa": [*Pc], "acentric": [*omega]}
    twu = {"L": [0.31, 0.42, 0.37], "M": [0.87, 0.85, 0.81], "N": [1.3, 1.32, 3.1]}
    if alpha == "twu":
        spec["alpha"] = [{"type": "Twu", "c": list(c)} for c in zip(*twu.values())]
    peer = teqp.make_model({"kind": "cubic", "model": {**spec, "kmat": K.tolist()}})
    values = {**CONSTANTS, "k": K, **(twu if alpha == "twu" else {})}
    mixture = tl.mixture(f"{cubic.replace('PR', 'PR78')}+{alpha}", NAMES, **values)
    agree(ln_phi(mixture, T, P, X), by_teqp(peer, mixture))


def by_thermo(name, **options):
    import thermo

    lists = {"Tcs": [*Tc], "Pcs": [*Pc], "omegas": [*omega], "zs": [*X]}
    return getattr(thermo, name)(T=T, P=P, **lists, **options).lnphis_l


@pytest.mark.parametrize(
    ("model", "peer"), [("Redlich-Kwong", "RKMIX"), ("PR", "PRMIX"), ("PR78", "PR78MIX")]
)
def test_cubics_agree_with_thermo(model, peer):
    agree(ours(model, k=K), by_thermo(peer, kijs=K.tolist()))


def test_van_der_waals_agrees_with_teqp():
    peer = pytest.importorskip("teqp").vdWEOS([*Tc], [*Pc])
    mixture = tl.mixture("vdW", NAMES, **CONSTANTS)
    agree(ln_phi(mixture, T, P, X), by_teqp(peer, mixture))


def test_the_temperature_term_of_k_counts_from_298_kelvin():
    agree(ours("PR", k=K, k_T=K / 100), by_thermo("PRMIX", kijs=(K * 1.4185).tolist()))


def test_stryjek_vera_agrees_with_thermo():
    kappa1 = [0.027, 0.034, 0.045]
    peer = by_thermo("PRSVMIX", kijs=K.tolist(), kappa1s=kappa1)
    agree(ours("PR+stryjek-vera", k=K, kappa1=kappa1), peer)


def test_peneloux_agrees_with_thermo():
    c = [-3e-6, 2e-6, 1.5e-5]
    peer = by_thermo("PRMIXTranslated", kijs=K.tolist(), cs=c)
    agree(ours("PR+peneloux", k=K, c=c), peer)


def test_boston_mathias_below_tc_agrees_with_thermo():
    """thermo has it for pure fluids, as Mathias's alpha of 1983 with no polar term."""
    from thermo import eos, eos_alpha_functions

    class Peer(eos_alpha_functions.Mathias_1983_a_alpha, eos.PRTranslated):
        pass

    m = 0.37464 + 1.54226 * omega[0] - 0.26992 * omega[0] ** 2
    cold = Peer(Tc=Tc[0], Pc=Pc[0], omega=omega[0], alpha_coeffs=[m, 0.0], T=250.0, P=P)
    mixture = tl.mixture("PR+boston-mathias", NAMES, **CONSTANTS)
    agree(ln_phi(mixture, 250.0, P, [1, 0, 0])[0], cold.lnphi_l)


def thermo_nrtl(x=X):
    from thermo import NRTL

    return NRTL(T=T, xs=[*x], tau_as=A.tolist(), tau_bs=B.tolist(), alpha_cs=ALPHA.tolist())


def test_psrk_with_mathias_copeman_agrees_with_thermo():
    """thermo's coefficients run from the highest power down, and end in the constant 1.

    It gives only the mixture's ln φ, so each component's is taken from that by differences.
    """
    from thermo import PSRK

    c = {"c1": [0.68, 0.85, 1.24], "c2": [-0.42, -0.44, -0.35], "c3": [0.73, 1.1, 0.73]}
    coefficients = [[c3, c2, c1, 1.0] for c1, c2, c3 in zip(*c.values())]

    def total(n):
        options = {"alpha_coeffs": coefficients, "ge_model": thermo_nrtl(n / n.sum())}
        return n.sum() * PSRK([*Tc], [*Pc], [*omega], [*n / n.sum()], T=T, P=P, **options).lnphi_l

    peer = [(total(X + step) - total(X - step)) / 2e-5 for step in 1e-5 * np.eye(3)]
    agree(ours("SRK+mathias-copeman+PSRK+NRTL", **c, **NRTL), peer, 1e-7)


def test_nrtl_agrees_with_thermo():
    agree(ln_gamma(tl.mixture("NRTL", NAMES, **NRTL), T, X), thermo_nrtl().lngammas())


def test_wilson_agrees_with_thermo():
    """thermo's ln Λ is a + b/T with the volume ratio inside a; ours has the opposite signs."""
    from thermo import Wilson

    v = np.array([5.5e-5, 1e-4, 1.95e-4])
    a = np.log(v[None, :] / v[:, None]) - A
    peer = Wilson(T=T, xs=[*X], lambda_as=a.tolist(), lambda_bs=(-B).tolist())
    agree(ln_gamma(tl.mixture("Wilson", NAMES, a=A, b=B, v_liquid=v), T, X), peer.lngammas())


def test_redlich_kister_agrees_with_phasepy():
    """phasepy has a row of coefficients for each pair with i < j, and needs x_i > x_j."""
    actmodels = pytest.importorskip("phasepy.actmodels")
    rows = np.array([[0.9, 0.2, -0.1, 0.05], [0.4, -0.3, 0.15, 0.02], [1.2, 0.1, 0.07, -0.04]])
    pairs = [(0, 1), (0, 2), (1, 2)]
    values = {name: dict(zip(pairs, column)) for name, column in zip("ABCD", rows.T)}
    peer = actmodels.rk(X[::-1].copy(), T, rows, 0 * rows, np.array(pairs))
    agree(ln_gamma(tl.mixture("Redlich-Kister", NAMES, **values), T, X[::-1]), peer)


def phasepy_mixture():
    phasepy = pytest.importorskip("phasepy")
    first, second, third = (
        phasepy.component(name=name, Tc=T_c, Pc=P_c / 1e5, w=w)
        for name, T_c, P_c, w in zip(NAMES, Tc, Pc, omega)
    )
    mixture = phasepy.mixture(first, second)
    mixture.add_component(third)
    mixture.NRTL(ALPHA, B, A)
    mixture.kij_ws(5 * K)
    return phasepy, mixture


@pytest.mark.parametrize(
    ("rule", "peer", "values"),
    [("wong-sandler", "ws_nrtl", {"k": 5 * K}), ("MHV1", "mhv1_nrtl", {})],
)
def test_excess_gibbs_rules_agree_with_phasepy(rule, peer, values):
    """phasepy works in bar, and rounds R, which cancels in ln φ."""
    phasepy, mixture = phasepy_mixture()
    expected = phasepy.preos(mixture, peer).logfugef(X, T, P / 1e5, "L")[0]
    agree(ours(f"PR+{rule}+NRTL", **NRTL, **values), expected, 1e-7)


def test_the_virial_vapor_agrees_with_phasepy():
    """phasepy always takes k from the critical volumes, and works in bar and cm³.

    Its first constant is 0.1145, where its own manual and the paper have 0.1445.
    """
    virial = pytest.importorskip("phasepy.actmodels.virial", exc_type=ImportError)
    Vc = np.array([1.455e-4, 2.55e-4, 6.1e-4])
    size = (np.add.outer(np.cbrt(Vc), np.cbrt(Vc)) / 2) ** 3
    k = (1 - np.sqrt(np.outer(Vc, Vc)) / size) * (1 - np.eye(3))
    Zc = Pc * Vc / (R * Tc)
    fluid = type("Fluid", (), {"Tc": Tc, "Pc": Pc / 1e5, "Zc": Zc, "w": omega, "Vc": Vc * 1e6})
    Tij, Pij, _, wij = virial.Virialmix(fluid)
    Pij *= np.where(np.eye(3), 1, 10 * R / virial.R)  # its rounded R enters the cross terms
    mended = lambda *state: virial.Tsonopoulos(*state) + 0.03 * virial.R * Tij / Pij
    partial = virial.virial(X, T, Tij, Pij, wij, mended)[1]
    mixture = tl.mixture("virial-vapor", NAMES, **CONSTANTS, Vc=Vc, k=k)
    agree(ln_phi(mixture, T, 2e4, X, "vapor"), partial * 0.2 / (virial.R * T))


def by_thermopack(eos, **options):
    """The peer, and its own constants, which it does not let a caller set."""
    peer = pytest.importorskip("thermopack.cubic").cubic("C2,NC4,NC10", eos, **options)
    found = {
        "Tc": [peer.critical_temperature(k) for k in (1, 2, 3)],
        "Pc": [peer.critical_pressure(k) for k in (1, 2, 3)],
        "omega": [peer.acentric_factor(k) for k in (1, 2, 3)],
    }
    return peer, found


PAIRS = [(0, 1), (0, 2), (1, 2)]


@pytest.mark.parametrize(("model", "eos", "l"), [("Patel-Teja", "PT", 0 * K), ("SRK", "SRK", K)])
def test_patel_teja_and_a_nonlinear_covolume_agree_with_thermopack(model, eos, l):
    peer, constants = by_thermopack(eos)
    for i, j in PAIRS:
        peer.set_kij(i + 1, j + 1, K[i, j])
        if l.any():
            peer.set_lij(i + 1, j + 1, l[i, j])
    agree(ours(model, k=K, l=l, **constants), peer.thermo(T, P, X, peer.LIQPH)[0], 1e-7)


def test_huron_vidal_agrees_with_thermopack():
    """thermopack weights NRTL's G with b, as the paper does, so that NRTL is declared here."""
    from sympy import exp

    from tieline.symbols import Sum, i, j, x

    @tl.excess_gibbs
    def weighted_nrtl():
        tau, alpha, b = tl.binary("tau"), tl.binary("alpha"), tl.pure("b")
        G = b[j] * exp(-alpha[j, i] * tau[j, i])
        return Sum(x[i] * Sum(x[j] * tau[j, i] * G, j) / Sum(x[j] * G, j), i)

    peer, constants = by_thermopack("SRK", mixing="HV")
    for p, q in PAIRS:
        peer.set_hv_param(p + 1, q + 1, ALPHA[p, q], ALPHA[q, p], B[p, q], B[q, p], 0, 0, 0, 0)
    values = {"tau": B / T, "alpha": ALPHA, "b": np.divide(constants["Tc"], constants["Pc"])}
    found = ours(tl.model("SRK+huron-vidal", weighted_nrtl), **values, **constants)
    agree(found, peer.thermo(T, P, X, peer.LIQPH)[0], 1e-7)
