"""Reference values are those on which two peer libraries agree, unless a test says otherwise."""

import jax
import numpy as np
import pytest
from pytest import approx

import tieline as tl
from tests.solvers.cases import pr

VAPOR, LIQUID, UNUSED = tl.Phase.VAPOR, tl.Phase.LIQUID, tl.Phase.UNUSED


def alkanes():
    k = np.zeros((4, 4))
    k[np.triu_indices(4, 1)] = 0.0174, -0.0056, 0.0033, -0.00071726, 0.0074, -0.0078
    return tl.mixture(
        "PR",
        ["butane", "pentane", "hexane", "heptane"],
        Tc=[425.12, 469.7, 507.6, 540.2],
        Pc=[37.96e5, 33.7e5, 30.25e5, 27.4e5],
        omega=[0.200164, 0.251506, 0.301261, 0.349469],
        k=k + k.T,
    )


def fractions(*amounts):
    return np.array(amounts) / sum(amounts)


def test_traces_do_not_hide_a_narrow_split():
    z = fractions(0.007682, 0.9923, 1.517e-17, 1.918e-31)
    split = tl.flash(alkanes(), z=z, T=321.9670624, P=153823.0)
    assert split.vapor_fraction == approx(0.955554, abs=2e-6)
    assert split.compositions[1, 0] == approx(0.00236666, rel=1e-5)
    assert split.fractions @ split.compositions == approx(z, rel=1e-10, abs=0)


def test_a_single_phase_is_labelled_by_its_side_of_the_boiling_range():
    z = fractions(55.46137, 0.092649, 7.27e-9, 8.86e-14)
    split = tl.flash(alkanes(), z=z, T=[416.66288, 386.8043, 386.79, 386.7709], P=1985550.6)
    assert split.phases[:, :2].tolist() == [
        [VAPOR, UNUSED], [VAPOR, UNUSED], [VAPOR, LIQUID], [LIQUID, UNUSED]
    ]  # fmt: skip
    assert split.vapor_fraction[[0, 1, 3]].tolist() == [1, 1, 0]


def test_gas_oil_and_water():
    mix = pr("water", "methane", "propane", "isobutane", "butane", "decane")
    split = tl.flash(mix, z=[0.2, 0.2, 0.1, 0.1, 0.1, 0.3], T=367.15, P=25e5)
    assert split.phases.tolist() == [VAPOR, LIQUID, LIQUID]
    assert split.fractions == approx([0.251419, 0.605231, 0.143350], abs=2e-6)
    assert split.compositions[:, 0] == approx([0.038639, 0.0775746, 0.999897], abs=2e-6)


def test_ammonia_condenses_from_synthesis_gas():
    split = tl.flash(pr("nitrogen", "hydrogen", "ammonia"), z=np.ones(3) / 3, T=190.2, P=40e5)
    assert split.vapor_fraction == approx(0.667408, abs=2e-6)
    assert split.compositions[1, 2] == approx(0.998871, abs=2e-6)


def test_two_liquids_have_no_vapour():
    split = tl.flash(pr("water", "methanol"), z=[0.8, 0.2], T=339.7247 - 1e-4, P=95300.0)
    assert split.phases.tolist() == [LIQUID, LIQUID, UNUSED]
    assert split.vapor_fraction == 0
    assert split.compositions[:2, 0] == approx([0.516895, 0.913998], abs=2e-5)


def test_a_dense_gas_comes_before_an_oil_of_larger_molar_volume():
    mix = pr("methane", "decane")
    split = tl.flash(mix, z=[0.85, 0.15], T=310.0, P=25e6)
    gas, oil = tl.properties(mix, T=310.0, P=25e6, x=split.compositions[:2]).V
    assert split.phases.tolist() == [VAPOR, LIQUID, UNUSED] and gas < oil
    assert split.compositions[0, 0] > 0.95


def test_a_closed_vessel_at_given_temperature():
    split = tl.flash(pr("water", "hydrogen"), z=fractions(6480, 251), T=343.15, V=0.35 / 6731)
    assert split.P == approx(3504030, rel=1e-6)
    assert split.vapor_fraction == approx(0.0375898, abs=1e-6)


def test_a_split_with_equal_activities_is_not_taken_unless_it_is_stable():
    mix = tl.mixture("UNIFAC-Dortmund", ["water", "acetone", "dichloromethane"])
    split = tl.flash(mix, z=[0.225, 0.55, 0.225], T=298.15, P=1e5)
    order = np.argsort(split.fractions[:2])
    expected = [[0.801496, 0.186142, 0.012362], [0.118571, 0.617173, 0.264256]]
    assert split.compositions[order] == approx(np.array(expected), abs=2e-5)
    assert split.fractions[order[1]] == approx(0.844158, abs=2e-5)


def test_nearly_immiscible_liquids():
    mix = tl.mixture("UNIFAC-Dortmund", ["water", "hexane"])
    oil, water, _ = tl.flash(mix, z=[0.5, 0.5], T=303.15, P=1e5).compositions
    assert (water[1], oil[0]) == approx((1.60812e-4, 0.00935988), rel=1e-5)


def test_uniquac_liquids():
    values = {"r": [3.39, 7.0735], "q": [2.91, 6.44], "b": [[0, 37.21], [155.16, 0]]}
    mix = tl.mixture("UNIQUAC", ["toluene", "hexane"], **values)
    split = tl.flash(mix, z=[0.6, 0.4], T=278.15, P=1e6)
    assert sorted(split.compositions[:2, 0]) == approx([0.295016, 0.947797], abs=2e-5)


@pytest.mark.parametrize("name", ["H", "S", "V"])
@pytest.mark.parametrize("names", [("methane", "ethane"), ("water", "methanol")])
def test_a_property_leads_back_to_the_state_that_it_came_from(names, name):
    mix, random = pr(*names), np.random.default_rng(1)
    T, P = random.uniform(150, 600, 200), np.exp(random.uniform(np.log(1e4), np.log(2e7), 200))
    first = np.append(random.uniform(0, 1, 197), [0, 1, 1e-9])
    z = np.stack([first, 1 - first], axis=1)
    there = tl.flash(mix, z=z, T=T, P=P)
    held = {"T": T} if name == "V" else {"P": P}
    back = tl.flash(mix, z=z, **held, **{name: getattr(there, name)})
    assert back.T == approx(T, abs=1e-6) and back.P == approx(P, rel=1e-7)
    assert back.fractions == approx(there.fractions, abs=1e-6)


@pytest.mark.parametrize("trace", [0.0, 1e-13, 1e-10, 1e-8, 1e-6])
@pytest.mark.parametrize("name", ["H", "S", "V", "vapor_fraction"])
def test_a_nearly_pure_fluid_boils_by_the_lever_rule(name, trace):
    mix, z, share = pr("propane", "butane"), [1 - trace, trace], np.array([0.01, 0.3, 0.99])
    P = float(tl.bubble_pressure(mix, T=300.0, x=[1.0, 0.0]).P)
    ends = [tl.properties(mix, T=300.0, P=P, x=z, phase=one) for one in ("liquid", "vapor")]
    liquid, vapor = (0, 1) if name == "vapor_fraction" else (getattr(end, name) for end in ends)
    held = {"T": 300.0} if name == "V" else {"P": P}
    split = tl.flash(mix, z=z, **held, **{name: liquid + share * (vapor - liquid)})
    assert split.vapor_fraction == approx(share, abs=1e-5)
    assert split.T == approx(300.0, abs=1e-3)
    assert np.einsum("sk,ski->si", split.fractions, split.compositions) == approx(
        np.tile(z, (3, 1)), rel=1e-8, abs=0
    )


def test_two_liquids_of_a_binary_boil_at_one_temperature():
    split = tl.flash(pr("water", "methanol"), z=[0.8, 0.2], P=95300.0, vapor_fraction=0.05)
    assert split.T == approx(339.7247, abs=1e-4)
    assert split.compositions[:, 0] == approx([0.246642, 0.516895, 0.913998], abs=2e-6)
    assert split.fractions[0] == approx(0.05, abs=1e-9)


def test_no_vapour_and_all_vapour_are_the_bubble_and_dew_points():
    mix, z = pr("methane", "ethane"), [0.3, 0.7]
    split = tl.flash(mix, z=z, T=250.0, vapor_fraction=[0.0, 1.0])
    bubble, dew = tl.bubble_pressure(mix, T=250.0, x=z), tl.dew_pressure(mix, T=250.0, y=z)
    assert split.P == approx([bubble.P, dew.P], rel=1e-8)
    assert split.compositions[0, 0] == approx(bubble.y, abs=1e-8)
    assert split.compositions[1, 1] == approx(dew.x, abs=1e-8)


def test_a_vapour_fraction_is_found_in_the_retrograde_region_and_not_beyond():
    mix, z = pr("methane", "butane"), [0.93, 0.07]
    there = tl.flash(mix, z=z, T=270.0, P=105e5)
    assert there.phase_count == 2
    back = tl.flash(mix, z=z, P=[105e5, 200e5], vapor_fraction=there.vapor_fraction, strict=False)
    assert back.T[0] == approx(270.0, abs=1e-6)
    assert back.status.tolist() == [tl.Status.OK, tl.Status.NO_SOLUTION]


def test_a_fourth_phase_is_a_failure_that_spares_the_rest_of_the_batch():
    b = 1200.0 * (1 - np.eye(4))
    mix = tl.mixture("NRTL", ["water", "heptane", "toluene", "1-butanol"], b=b, alpha=0.2)
    z = [[0.25] * 4, [0.5, 0.5, 0, 0]]
    split = tl.flash(mix, z=z, T=300.0, P=1e6, strict=False)
    assert split.status.tolist() == [tl.Status.TOO_MANY_PHASES, tl.Status.OK]
    assert np.isnan(split.fractions[0]).all() and split.fractions[1] == approx([0.5, 0.5, 0])
    with pytest.raises(tl.SolverError, match="more phases than max_phases"):
        tl.flash(mix, z=z, T=300.0, P=1e6)


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ({"T": 300.0}, "two conditions, but got T"),
        ({"H": 0.0, "S": 0.0}, "got H and S"),
        ({"T": 300.0, "P": -1.0}, "P must be positive"),
        ({"P": 1e5, "vapor_fraction": 1.2}, "from 0 to 1"),
        ({"T": 300.0, "P": 1e5, "max_phases": 1}, "max_phases=1"),
    ],
)
def test_bad_conditions_are_named(conditions, message):
    with pytest.raises(tl.InputError, match=message):
        tl.flash(pr("methane", "ethane"), z=[0.5, 0.5], **conditions)


def central(function, at, step):
    return (function(at + step) - function(at - step)) / (2 * step)


def test_gradients_agree_with_finite_differences_in_one_and_two_phases():
    mix, z, P = pr("methane", "ethane"), [0.5, 0.5], np.array([1e5, 2e6])

    def loss(T, k):
        split = tl.flash(mix.replace(k=k * (1 - np.eye(2))), z=z, T=T, P=P)
        return (split.vapor_fraction + split.compositions[:, 1, 0] + 100 * split.V).sum()

    by_T, by_k = jax.grad(loss, (0, 1))(220.0, 0.01)
    assert by_T == approx(central(lambda T: loss(T, 0.01), 220.0, 1e-2), rel=1e-5)
    assert by_k == approx(central(lambda k: loss(220.0, k), 0.01, 1e-4), rel=1e-5)


@pytest.mark.slow
def test_temperature_rises_with_enthalpy_by_the_heat_capacity_under_jit():
    mix, z = pr("methane", "ethane"), [0.5, 0.5]
    H = lambda T: tl.flash(mix, z=z, T=T, P=2e6).H
    slope = jax.jit(jax.jacfwd(lambda H: tl.flash(mix, z=z, H=H, P=2e6).T))(H(220.0))
    assert 1 / slope == approx(central(H, 220.0, 1e-2), rel=1e-5)
    assert jax.grad(H)(220.0) == approx(1 / float(slope), rel=1e-7)
