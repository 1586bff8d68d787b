"""Against synthetic vials, whose activity coefficients are thermo's, and Park and Rhee's tables."""

from pathlib import Path

import numpy as np
import pytest
from thermo.nrtl import NRTL_gammas
from thermo.wilson import Wilson_gammas

import tieline as tl

R, CAL, RATIO = 8.31446261815324, 1.98721, 1.7
nrtl = lambda a, b, alpha: (
    lambda x, T: NRTL_gammas(x, [[0, a / CAL / T], [b / CAL / T, 0]], [[0, alpha], [alpha, 0]])
)
wilson = lambda x, T: Wilson_gammas(
    x, [[1, 2.513 * np.exp(-2316.9 / CAL / T)], [np.exp(-422.94 / CAL / T) / 2.513, 1]]
)
# The paper's models, T [K], vapour pressures [Pa] and molar volumes [cm³/mol].
SYSTEMS = {
    "methanol water": (nrtl(-17.46, 437.08, 0.3006), 323.15, [55540, 12328], [40.73, 18.07]),
    "acetonitrile water": (nrtl(776.47, 1199.9, 0.4424), 323.15, [34072, 12328], [52.86, 18.07]),
    "ethanol heptane": (wilson, 303.15, [10460, 7779], [58.68, 147.47]),
}
cosine = lambda n: 0.005 + 0.495 * (1 - np.cos(np.pi * np.arange(n) / (n - 1)))


def vials(system, z):
    """The arguments of a reduction, and the true x and partial pressures."""
    model, T, pure, molar = SYSTEMS[system]
    feed = np.column_stack([z, 1 - z])
    charged, x = feed * 4 / (feed @ molar)[:, None], feed
    for _ in range(25):
        p = x * [model(list(row), T) for row in x] * pure
        x = charged - p * 20e-6 / (R * T)
        x = x / x.sum(axis=1, keepdims=True)
    given = {"components": system.split(), "T": T, "vapor_pressures": pure, "vial_volume": 24e-6}
    return given | {"z": z, "areas": p * [RATIO, 1], "liquid_volume": "4 ml"}, x, p


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize("count", [15, 25])
def test_exact_vials_give_the_truth_whatever_was_injected(system, count):
    given, x, p = vials(system, cosine(count)[::-1])
    injected = np.linspace(1, 3, count)[:, None]
    data = tl.reduce_headspace(**given | {"areas": given["areas"] * injected})
    assert data.response_ratio == pytest.approx(RATIO, rel=5e-4)
    np.testing.assert_allclose([data.x, data.y], [x, p / p.sum(axis=1, keepdims=True)], atol=1e-4)
    np.testing.assert_allclose(data.P, p.sum(axis=1), rtol=5e-4)
    gamma = p / x / given["vapor_pressures"]
    np.testing.assert_allclose(data.gamma, gamma, rtol=3e-3)
    np.testing.assert_allclose(
        data.excess_gibbs, R * given["T"] * (x * np.log(gamma)).sum(axis=1), atol=1
    )


@pytest.mark.parametrize("system", SYSTEMS)
def test_noisy_vials_stay_close_and_scatter_as_the_propagated_uncertainty_says(system):
    given, _, p = vials(system, cosine(21))
    stated = tl.reduce_headspace(**given, area_uncertainty=0.005)
    noises = np.random.default_rng(0).normal(1, 0.005, (100, 21, 2))
    draws = [tl.reduce_headspace(**given | {"areas": given["areas"] * noise}) for noise in noises]
    ratios, y, P = (
        np.array([getattr(d, name) for d in draws]) for name in ("response_ratio", "y", "P")
    )
    assert np.abs(ratios / RATIO - 1).max() < 0.01
    assert np.abs(y - p / p.sum(axis=1, keepdims=True)).max() < 0.01
    assert ratios.std() == pytest.approx(stated.response_ratio_uncertainty, rel=0.2)
    np.testing.assert_allclose(y.std(axis=0), stated.uncertainty["y"], rtol=0.25)
    np.testing.assert_allclose(P.std(axis=0), stated.uncertainty["P"], rtol=0.25)


@pytest.mark.parametrize(
    ("name", "pressure", "molar", "ratio"),
    [("acetonitrile", 34072, 52.48, 1.0024), ("oxazole", 50682, 62.93, 1.0030)],
)
@pytest.mark.filterwarnings("ignore:The end dilute")
def test_the_papers_tables_are_recovered_from_their_dispensed_volumes(
    tmp_path, name, pressure, molar, ratio
):
    (printed,) = tl.read_data(Path(__file__).parents[2] / f"examples/data/{name}_water_50C.csv")
    volumes = [0.1, 0.3, 0.6, 1.4, 2.1, 2.8, 3.4, 3.7, 3.9, 3.94]
    rows = "".join(f"{v},{4 - v},{a},{b}\n" for v, (a, b) in zip(volumes, printed.y))
    (tmp_path / "vials.csv").write_text(f"V1 [ml],V2/mL,Area {name},Peak area (water)\n{rows}")
    data = tl.reduce_headspace(
        tmp_path / "vials.csv", components=[name, "water"], T="50 C", vial_volume="24 ml",
        vapor_pressures=[pressure, 12328], molar_volumes=[molar * 1e-6, 18.07e-6],
    )  # fmt: skip
    assert data.response_ratio == pytest.approx(ratio, abs=0.001)
    np.testing.assert_allclose(data.x, printed.x, atol=1e-4)
    np.testing.assert_allclose(data.y, printed.y, atol=1e-3)


def test_replicates_give_the_uncertainty_and_pure_vials_a_check():
    given, _, _ = vials("methanol water", np.r_[1e-12, np.repeat(cosine(15), 3), 1 - 1e-12])
    given["z"] = given["z"].round(9)
    given["areas"][1:-1] *= np.random.default_rng(0).normal(1, 0.005, (45, 2))
    data = tl.reduce_headspace(**given)
    stated = tl.reduce_headspace(**given, area_uncertainty=0.005).response_ratio_uncertainty
    assert data.response_ratio_uncertainty == pytest.approx(stated, rel=0.3)
    assert (data.P[0], data.P[-1]) == pytest.approx((12328, 55540))
    assert f"{RATIO / data.response_ratio - 1:+.2%} from this one" in " ".join(data.notes)


def test_the_plain_form_keeps_the_method_and_the_vapour_pressures(tmp_path):
    data = tl.reduce_headspace(**vials("methanol water", cosine(15))[0])
    data.save(tmp_path / "reduced.csv")
    (again,) = tl.read_data(tmp_path / "reduced.csv")
    np.testing.assert_allclose([again.x, again.y], [data.x, data.y], atol=1e-14)
    assert [one.values["vapor_pressure"] for one in again.components] == [55540, 12328]
    assert all(
        "by construction" in t.detail for t in tl.check_consistency(again).tests if t.test == "area"
    )
    assert tl.check_consistency(again).passed is None


def test_missing_dilute_ends_bring_a_warning():
    with pytest.warns(tl.TielineWarning, match="dilute in methanol is missing"):
        tl.reduce_headspace(**vials("methanol water", np.linspace(0.1, 0.99, 12))[0])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda given: {"areas": given["areas"] * [1, 0]}, "Vial 1.*positive peak area"),
        (lambda given: {"areas": given["areas"][:, ::-1]}, "swapped"),
        (lambda given: {"areas": given["areas"][1:]}, "15 feeds"),
        (lambda given: {"z": given["z"] * 100}, "Vial 2.*from 0 to 1"),
        (lambda given: {"z": np.full(15, 0.5)}, "at least 4"),
        (lambda given: {"vial_volume": "3 ml"}, "must exceed"),
        (lambda given: {"vial_volume": 24}, "no liquid"),
        (lambda given: {"liquid_volume": None}, "--liquid-volume"),
        (lambda given: {"T": None}, "--temperature"),
        (lambda given: {"vapor_pressures": [1e4]}, "two values"),
        (lambda given: {"components": ["solvent S-17", "water"]}, "--molar-volumes"),
    ],
)
def test_bad_vials_are_refused(change, words):
    given = vials("methanol water", cosine(15))[0]
    with pytest.raises(tl.InputError, match=words):
        tl.reduce_headspace(**given | change(given))
