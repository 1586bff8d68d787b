"""Reference values are those on which two peer libraries agree, unless a test says otherwise."""

import jax
import numpy as np
import pytest
from pytest import approx

import tieline as tl
from tests.solvers.cases import pc_saft, pr

THIRDS = np.ones(3) / 3


def pairs(first):
    return np.stack([first, 1 - np.asarray(first)], axis=-1)


def test_bubble_pressure_near_the_critical_point_is_not_the_trivial_root():
    x = pairs([0.2668, 0.2913, 0.3046, 0.3109])
    point = tl.bubble_pressure(pr("methane", "ethane"), T=280.0, x=x)
    assert point.P == approx([5822003, 6036415, 6140330, 6185562], rel=1e-6)
    assert point.y[:, 0] == approx([0.368095, 0.372549, 0.372889, 0.372450], abs=2e-6)


@pytest.mark.parametrize(
    ("retrograde", "P", "x1"), [(False, 5727350, 0.256744), (True, 6335579, 0.337472)]
)
def test_both_retrograde_dew_points(retrograde, P, x1):
    point = tl.dew_pressure(pr("methane", "ethane"), T=280.0, y=pairs(0.365), retrograde=retrograde)
    assert (point.P, point.x[0]) == approx((P, x1), rel=5e-6)


def test_there_is_no_bubble_point_above_the_cricondenbar():
    mix = pr("methane", "ethane", "propane")
    point = tl.bubble_temperature(mix, P=[10e5, 80e5, 40e5, 120e5], x=THIRDS, strict=False)
    assert point.T[[0, 2]] == approx([176.7103, 244.1317], abs=1e-4)
    assert point.status.tolist() == [tl.Status.OK, tl.Status.NO_SOLUTION] * 2
    assert np.isnan(point.T[[1, 3]]).all() and np.isnan(point.y[[1, 3]]).all()
    with pytest.raises(tl.SolverError, match=r"P = 80 bar.*cricondenbar is 72\.6 bar"):
        tl.bubble_temperature(mix, P=80e5, x=THIRDS)


def test_a_liquid_that_cannot_exist_has_no_bubble_point():
    mix = pr("nitrogen", "hydrogen", "ammonia")
    assert not tl.bubble_temperature(mix, P=40e5, x=THIRDS, strict=False).ok


def test_a_pure_fluid_boils_just_under_its_critical_pressure():
    point = tl.bubble_temperature(pr("methane", "ethane", "propane"), P=4250200.0, x=[0, 0, 1])
    assert point.T == approx(369.876358, abs=1e-6)


def test_a_liquid_that_would_split_first_is_flagged():
    mix, x = pr("water", "methanol"), pairs([0.2, 0.8])
    point = tl.bubble_temperature(mix, P=95300.0, x=x, strict=False)
    assert (point.T[0], point.y[0, 0]) == approx((337.3981, 0.137222), rel=5e-6)
    assert point.status.tolist() == [tl.Status.OK, tl.Status.UNSTABLE]
    assert tl.bubble_temperature(mix, P=95300.0, x=x, check_stability=False).ok.all()


def test_water_condenses_from_a_gas():
    point = tl.dew_temperature(pr("nitrogen", "water"), P=1e5, y=[0.9, 0.1])
    assert point.T == approx(321.2136, abs=1e-4)


def test_the_dew_point_is_that_of_the_first_drop_to_form():
    mix, y = pr("water", "decane"), pairs(np.linspace(0.05, 0.99, 30))
    point = tl.dew_temperature(mix, P=1e5, y=y)
    assert (point.x[:, 0] > 0.9).any() and (point.x[:, 0] < 0.1).any()
    assert (tl.flash(mix, z=y, T=point.T + 1e-4, P=1e5).phase_count == 1).all()
    assert (tl.flash(mix, z=y, T=point.T - 1e-4, P=1e5).phase_count == 2).all()


@pytest.mark.slow
def test_pc_saft_dew_point_near_the_critical_point():
    point = tl.dew_temperature(pc_saft("butane", "hexane"), P=28e5, y=[0.3, 0.7])
    assert (point.T, point.x[0]) == approx((480.9152, 0.198248), rel=3e-6)


@pytest.mark.slow
def test_an_exact_zero_has_an_answer_and_finite_gradients():
    mix, x = pc_saft("propane", "butane", "hexane"), np.array([[0.5, 0.5, 0], [1, 0, 0]])
    point = tl.bubble_pressure(mix, T=300.0, x=x, check_stability=False)
    assert (point.P[0], point.y[0, 0]) == approx((606570.43, 0.763116), rel=1e-6)
    total = lambda mix, x: tl.bubble_pressure(mix, T=300.0, x=x, check_stability=False).P.sum()
    slopes = jax.tree.leaves(jax.grad(total, (0, 1))(mix, x))
    assert all(np.isfinite(slope).all() for slope in slopes)
    trace = np.array([0, 0, 1e-7])
    rise = total(mix, (x + trace) / (1 + 1e-7)) - total(mix, x)
    assert float(slopes[-1][:, 2].sum()) == approx(rise / 1e-7, rel=1e-4)


def test_second_derivative_of_a_vapour_pressure():
    P = lambda T: tl.bubble_pressure(pr("propane"), T=T, x=[1.0], check_stability=False).P
    slope, curvature = jax.jvp(jax.grad(P), (300.0,), (1.0,))
    assert (P(300.0), slope) == approx((997429.80, 25204.583), rel=2e-8)
    assert curvature == approx(470.95, abs=0.005)


def pressure(u):
    """A bubble pressure as a function of T/100 K and of k."""
    mix = pr("methane", "ethane").replace(k=u[1] * (1 - np.eye(2)))
    return tl.bubble_pressure(mix, T=100 * u[0], x=[0.2, 0.8], check_stability=False).P


@pytest.mark.parametrize(
    "mode",
    [jax.jacrev, pytest.param(jax.jacfwd, marks=pytest.mark.slow)],
    ids=["reverse", "forward"],
)
def test_first_and_second_derivatives_agree_with_finite_differences(mode):
    u, steps = np.array([2.3, 0.02]), 3e-4 * np.eye(2)
    differences = lambda f: lambda u: np.array([f(u + h) - f(u - h) for h in steps]) / 6e-4
    assert np.asarray(mode(pressure)(u)) == approx(differences(pressure)(u), rel=1e-6)
    second = differences(differences(pressure))(u)
    assert np.asarray(mode(mode(pressure))(u)) == approx(second, rel=1e-4)


def test_under_jit_and_vmap_a_failed_state_is_nan_and_spoils_no_gradient():
    mix, x = pr("methane", "ethane"), [0.2, 0.8]

    def total(mix, T):
        point = jax.vmap(lambda T: tl.bubble_pressure(mix, T=T, x=x, check_stability=False))(T)
        return jax.numpy.where(point.ok, point.P, 0).sum(), point

    slopes, point = jax.jit(jax.grad(total, has_aux=True))(mix, np.array([230.0, 400.0]))
    assert point.status.tolist() == [tl.Status.OK, tl.Status.NO_SOLUTION] and np.isnan(point.P[1])
    by_k = (pressure([2.3, 1e-4]) - pressure([2.3, -1e-4])) / 2e-4
    assert slopes.parameters["k"].sum() == approx(by_k, rel=1e-6)


def test_arguments_broadcast_and_a_batch_may_be_empty():
    mix, T = pr("methane", "ethane"), np.array([[200.0], [220.0]])
    point = tl.bubble_pressure(mix, T=T, x=pairs([0.1, 0.2, 0.3]))
    assert point.P.shape == (2, 3) and point.y.shape == (2, 3, 2)
    assert point.P[1, 2] == tl.bubble_pressure(mix, T=220.0, x=[0.3, 0.7]).P
    assert tl.bubble_pressure(mix, T=np.zeros(0), x=[0.3, 0.7]).y.shape == (0, 2)


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ({"T": 200.0, "x": [0.5, 0.6]}, "sums to 1.1"),
        ({"T": 200.0, "x": [-0.1, 1.1]}, "not negative"),
        ({"T": 200.0, "x": [np.nan, 1.0]}, "must be numbers"),
        ({"T": 200.0, "x": [1.0]}, "all 2 components"),
        ({"T": 0.0, "x": [0.5, 0.5]}, "T must be positive"),
        ({"T": [200.0, np.nan], "x": [0.5, 0.5]}, "T must be positive and finite"),
        ({"T": "200 K", "x": [0.5, 0.5]}, "plain numbers"),
        ({"T": [200.0] * 3, "x": [[0.5, 0.5]] * 2}, "do not broadcast"),
    ],
)
def test_bad_states_are_named(state, message):
    with pytest.raises(tl.InputError, match=message):
        tl.bubble_pressure(pr("methane", "ethane"), **state)


@pytest.mark.slow
def test_fifty_components_that_are_copies_of_two_boil_as_those_two_do():
    two = pr("methane", "ethane")
    copies = [tl.Component(f"copy {place}", lookup=False) for place in range(50)]
    values = {name: np.repeat(two.parameters[name], 25) for name in ("Tc", "Pc", "omega")}
    many = tl.bubble_pressure(tl.mixture("PR", copies, **values), T=200.0, x=np.full(50, 0.02))
    assert many.P == approx(tl.bubble_pressure(two, T=200.0, x=[0.5, 0.5]).P, rel=1e-10)
