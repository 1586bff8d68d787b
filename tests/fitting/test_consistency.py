"""Synthetic data come from thermo's activity models, with an ideal vapour."""

import numpy as np
import pytest
from scipy.optimize import brentq
from thermo.nrtl import NRTL_gammas
from thermo.wilson import Wilson_gammas

import tieline as tl
from tieline.data.activity import vapor_pressures

CAL = 1.98721
nrtl = lambda b12, b21, alpha: (
    lambda x, T: NRTL_gammas(x, [[0, b12 / CAL / T], [b21 / CAL / T, 0]], [[0, alpha], [alpha, 0]])
)
wilson = lambda x, T: Wilson_gammas(
    x, [[1, 2.513 * np.exp(-2317 / CAL / T)], [np.exp(-423 / CAL / T) / 2.513, 1]]
)
SYSTEMS = {
    "methanol water": nrtl(-17.5, 437, 0.3),
    "ethanol water": nrtl(-110, 1332, 0.3),
    "acetonitrile water": nrtl(776, 1200, 0.44),
    "acetone chloroform": nrtl(-640, 230, 0.3),
    "benzene toluene": nrtl(0, 0, 0.3),
    "ethanol heptane": wilson,
}


def synthetic(system, *, T=None, P=None, x1=None):
    members = [tl.Component(name) for name in system.split()]
    x1 = np.linspace(0, 1, 21) if x1 is None else x1

    def partial(x, T):
        x = [x, 1 - x]
        return vapor_pressures(members, np.array([T]))[0] * x * SYSTEMS[system](x, T)

    Ts = [T or brentq(lambda t, x=x: partial(x, t).sum() - P, 300, 450) for x in x1]
    p = np.array([partial(x, t) for x, t in zip(x1, Ts)])
    return tl.Dataset(members, T=Ts, P=p.sum(axis=1), x=x1, y=p[:, 0] / p.sum(axis=1))


def outcomes(data):
    return {one.test: one for one in tl.check_consistency(data).tests}


def distorted(data, factor=1.25):
    y = data.y * [factor, 1]
    return data.replace(y=y / y.sum(axis=1, keepdims=True))


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize("held", [{"T": 323.15}, {"P": 101325.0}])
@pytest.mark.parametrize("points", [11, 21])
def test_consistent_data_pass_and_distorted_or_swapped_data_fail(system, held, points):
    data = synthetic(system, **held, x1=np.linspace(0, 1, points))
    verdicts = {test: one.verdict for test, one in outcomes(data).items()}
    assert verdicts.pop("Herington" if "T" in held else "area") == "not applicable"
    assert set(verdicts.values()) == {"passed"}, tl.check_consistency(data)
    assert outcomes(distorted(data))["Van Ness"].verdict == "failed"
    swapped = data.replace(components=data.components[::-1])
    assert outcomes(swapped)["pure ends"].verdict == "failed"
    assert tl.check_consistency(swapped.select(slice(1, -1))).passed is False


@pytest.mark.parametrize("system", SYSTEMS)
def test_good_measurements_pass_despite_their_scatter(system):
    data, random = synthetic(system, T=323.15), np.random.default_rng(1)
    y1 = data.y[:, 0] + 0.002 * data.y.prod(axis=1) * random.normal(size=21)
    noisy = data.replace(y=y1.round(4), P=data.P * random.normal(1, 5e-4, 21))
    assert tl.check_consistency(noisy).passed, tl.check_consistency(noisy)


def test_the_area_is_that_of_a_known_offset():
    # ln(γ1/γ2) = (1 − 2 x1) + 0.2 has the areas 0.36 and 0.16, so D = 100 × 0.2/0.52.
    x = np.linspace(0.02, 0.98, 13)
    ratio = np.exp(1.2 - 2 * x) * x / (1 - x)
    members = [tl.Component(name, lookup=False, vapor_pressure=1e4) for name in "AB"]
    area = outcomes(tl.Dataset(members, T=300.0, x=x, y=ratio / (1 + ratio)))["area"]
    assert (area.value, area.verdict) == (pytest.approx(38.46, abs=0.01), "failed")


def test_herington_allows_for_the_boiling_range_and_no_more():
    data = synthetic("methanol water", P=101325.0)
    assert f"J = {150 * np.ptp(data.T) / data.T.min():.1f}" in outcomes(data)["Herington"].detail
    assert outcomes(distorted(data))["Herington"].verdict == "failed"


def test_a_wrong_pressure_scale_in_the_mixtures_fails_at_infinite_dilution():
    data = synthetic("methanol water", T=323.15).select(slice(1, -1))
    assert outcomes(data.replace(P=1.05 * data.P))["infinite dilution"].verdict == "failed"


def test_each_isotherm_of_a_set_is_tested_apart():
    good, bad = (
        synthetic("ethanol water", T=313.15),
        distorted(synthetic("ethanol water", T=343.15)),
    )
    both = good.replace(**{k: np.concatenate([getattr(good, k), getattr(bad, k)]) for k in "TPxy"})
    found = {t.data: t.verdict for t in tl.check_consistency(both).tests if t.test == "Van Ness"}
    assert found == {"ethanol + water, 313.15 K": "passed", "ethanol + water, 343.15 K": "failed"}


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"y": None}, "needs y"),
        ({"method": "head-space"}, "by construction"),
        ({"components": ["acetic acid", "water"]}, "associates"),
        ({"components": ["methane", "water"]}, "supercritical"),
        ({"x": np.linspace(0.3, 0.6, 21)}, "within 0.15 of both ends"),
    ],
)
def test_a_test_that_does_not_apply_says_why(changes, reason):
    area = outcomes(synthetic("ethanol water", T=323.15).replace(**changes))["area"]
    assert (area.verdict, area.value) == ("not applicable", None)
    assert reason in area.detail


def test_no_verdict_is_given_where_no_test_applies():
    heat = tl.Dataset(["ethanol", "water"], T=298.15, x=[0.2, 0.5], excess_enthalpy=[-750, -400])
    assert tl.check_consistency(heat).passed is None
    with pytest.raises(tl.InputError, match="takes a Dataset"):
        tl.check_consistency("run.csv")


@pytest.mark.parametrize(
    "name", ["ethanol-chloroform_308.15K_scatchard1938", "methanol-ethanol_298.15K_kooner1980"]
)
def test_careful_published_measurements_pass(shared, name):
    assert tl.check_consistency(tl.read_data(shared / f"data/measured/{name}.csv")).passed
