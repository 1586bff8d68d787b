"""A user's own parts, through the public interface alone."""

import subprocess
import sys

import jax
import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from sympy import exp, sqrt

import tieline as tl
from tests.models import battery, by_numpy
from tieline.symbols import R, Sum, T, V, i, j, x

COMPOUNDS = ["propane", "butane", "pentane", "hexane", "heptane", "octane", "nonane", "decane",
             "benzene", "toluene"]  # fmt: skip


@tl.mixing_rule
def skewed(a, b):
    """A cross term that leans towards the more plentiful of each pair."""
    k = tl.binary("k", symmetric=True, fit=True, search=(-0.2, 0.3))
    lean = tl.binary("lean", antisymmetric=True, fit=True, search=(-0.1, 0.1))
    cross = sqrt(a[i] * a[j]) * (1 - k[i, j] - lean[i, j] * (x[i] - x[j]))
    return Sum(x[i] * x[j] * cross, i, j), Sum(x[i] * b[i], i)


def skewed_mixture(count):
    pair = tuple(COMPOUNDS[:2])
    return tl.mixture(tl.model("PR", skewed), COMPOUNDS[:count], k={pair: 0.06}, lean={pair: 0.02})


@pytest.mark.parametrize("count", [2, 10])
def test_a_ten_line_rule_gives_bubble_points_and_gradients(count):
    mixture, z = skewed_mixture(count), np.full(count, 1 / count)
    bubble = lambda mixture: tl.bubble_pressure(mixture, T=330.0, x=z, check_stability=False)
    point = bubble(mixture)
    liquid = by_numpy.ln_phi(mixture, 330.0, point.P, z)
    vapor = by_numpy.ln_phi(mixture, 330.0, point.P, point.y, "vapor")
    assert_allclose(liquid + np.log(z), vapor + np.log(point.y), atol=1e-8)
    P = lambda lean: bubble(mixture.replace(lean={(0, 1): lean})).P
    assert jax.grad(P)(0.02) == pytest.approx((P(0.0201) - P(0.0199)) / 2e-4, rel=1e-5)


@pytest.mark.parametrize("count", [2, pytest.param(10, marks=pytest.mark.slow)])
def test_a_ten_line_rule_is_fitted(count):
    truth, z = skewed_mixture(count), np.random.default_rng(0).dirichlet(np.ones(count), 12)
    point = tl.bubble_pressure(truth, T=330.0, x=z, check_stability=False)
    data = tl.Dataset(components=COMPOUNDS[:count], T=point.T, P=point.P, x=z, y=point.y)
    fit = tl.fit(truth.model, data, free=["k[propane, butane]", "lean[propane, butane]"])
    assert fit.metrics["aad_P_percent"] < 1e-3
    assert fit.parameters["lean"][0, 1] == pytest.approx(0.02, abs=1e-3)


def test_a_ten_line_rule_shows_its_equations():
    assert r"{\mathrm{lean}_{i j}}" in skewed.latex()
    assert r"{\mathrm{lean}_{i j}}" in tl.model("PR", skewed)._repr_latex_()


def test_own_copies_of_a_cubic_an_alpha_a_rule_and_a_shift_equal_the_catalogues():
    @tl.cubic
    def own_cubic():
        w = tl.pure("omega")
        m = 0.37464 + 1.54226 * w - 0.26992 * w**2
        return 0.4572355289213822, 0.07779607390388846, 1 + 2**0.5, 1 - 2**0.5, m

    @tl.alpha_function
    def own_alpha(cubic):
        return (1 + cubic.m * (1 - (T / tl.pure("Tc")) ** 0.5)) ** 2

    @tl.mixing_rule
    def own_rule(a, b, cubic, *, gE):
        C = sympy.log((1 + cubic.delta2) / (1 + cubic.delta1)) / (cubic.delta1 - cubic.delta2)
        covolume = Sum(x[i] * b[i], i)
        return covolume * (Sum(x[j] * a[j] / b[j], j) + 2 * R * T * gE / (C + cubic.C)), covolume

    @tl.translation
    def own_shift(cubic):
        return 2e-6 * (cubic.delta1 + cubic.delta2)

    given = {"components": COMPOUNDS[:2], "b": [[0, 100], [50, 0]]}
    own = tl.mixture(tl.model(own_shift, "NRTL", own_rule, own_alpha, own_cubic), **given)
    listed = tl.mixture("PR+huron-vidal+NRTL+peneloux", **given, c=[4e-6, 4e-6])
    state = 300.0, 2e6, [0.4, 0.6]
    assert_allclose(by_numpy.ln_phi(own, *state), by_numpy.ln_phi(listed, *state), rtol=1e-11)


def test_a_rule_may_depend_on_the_density():
    @tl.mixing_rule
    def dense(a, b):
        cross = sqrt(a[i] * a[j]) * (1 - tl.binary("k")[i, j] * b[i] * tl.symbols.total / V)
        return Sum(x[i] * x[j] * cross, i, j), Sum(x[i] * b[i], i)

    model = tl.model("SRK", dense)
    assert "cubic_b" not in model.source()
    battery.symbolic_derivatives_equal_automatic_ones(battery.Trial(model))


def test_a_correlation_takes_its_coefficients_by_name():
    @tl.correlation
    def corresponding(Tr):
        return tl.constant("P0", default=4e6) * exp(tl.pure("h") * (1 - 1 / Tr))

    assert corresponding(h=7, Tc=500)([250, 500]) == pytest.approx([4e6 * np.exp(-7), 4e6])
    with pytest.raises(tl.InputError, match="needs a number for h="):
        corresponding(Tc=500)


def test_a_part_needs_no_file_and_gives_the_same_source_in_any_process():
    script = (
        "import sys, tieline as tl; from tieline.symbols import *\n"
        "own = tl.excess_gibbs(lambda: Sum(x[i] * tl.define('B', x[i] / T, i)[i], i))\n"
        "print(tl.model('PR+wong-sandler', own).source(3), 'jax' in sys.modules)"
    )
    run = lambda seed: subprocess.check_output(
        [sys.executable, "-c", script], env={"PYTHONHASHSEED": seed}, text=True
    )
    first = run("1")
    assert first == run("2")
    assert first.endswith(" False\n")
