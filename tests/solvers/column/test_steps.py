"""The column on binaries: classical limits, each kind of step and end, and runs that end early."""

import numpy as np
import pytest

import tieline as tl
from tieline.symbols import Sum, i, j, x

ATM, ALPHA = 101325.0, 2.5
COLUMN = {"P": ATM, "stages": 8, "tray_holdup": 0.05, "condenser_holdup": 0.1}


def ideal(model="NRTL", **values):
    """Two Antoine lines that are parallel, so that the relative volatility is constant."""
    units = {"pressure_unit": "Pa", "temperature_unit": "K", "base": "e"}
    members = [
        tl.Component(
            name, lookup=False, heat_capacity=100.0, vapor_pressure=tl.antoine(A, 3800, 0, **units)
        )
        for name, A in (("light", 22.0 + np.log(ALPHA)), ("heavy", 22.0))
    ]
    return tl.mixture(model, members, **(values or {"b": np.zeros((2, 2))}))


def distil(*steps, mix=None, charge=(5.0, 5.0), **changes):
    steps = [
        {"component": 0, **({} if "distillate_rate" in step else {"boilup": 0.01}), **step}
        for step in steps
    ]
    return tl.batch_distillation(mix or ideal(), charge=charge, steps=steps, **COLUMN | changes)


def early(words, *steps, **changes):
    with pytest.warns(tl.TielineWarning, match=words):
        run = distil(*steps, **changes)
    assert not run.ok and words in run.reason
    assert np.isfinite(run.liquid).all() and run.mass_balance_error < 1e-8
    return run


def test_a_simple_still_follows_rayleighs_equation():
    step = {"reflux_ratio": 0, "until": {"remaining": 0.5}}
    run = distil(step, stages=2, condenser_holdup=0)
    light = run.still[:, 0]
    expected = (np.log(0.5 / light) + ALPHA * np.log((1 - light) / 0.5)) / (ALPHA - 1)
    assert np.log(10 / run.remaining) == pytest.approx(expected, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("holdup", [0.05, 0.0])
def test_total_reflux_follows_fenskes_equation(holdup):
    run = distil({"reflux_ratio": 3, "until": {"time": 10}}, tray_holdup=holdup)
    ratios = run.liquid[0, :, 0] / run.liquid[0, :, 1]
    assert ratios[0] / ratios[-1] == pytest.approx(ALPHA**7, rel=1e-7)


def test_with_no_holdup_the_profile_is_mccabe_and_thieles():
    run = distil({"reflux_ratio": 3, "until": {"time": 1500}}, tray_holdup=0, condenser_holdup=0)
    light = run.liquid[-1, :, 0]
    y = ALPHA * light / (1 + (ALPHA - 1) * light)
    falling = run.vapor_flow[-1, 1:] - 0.0025
    assert run.vapor_flow[-1, 1:] * y[1:] == pytest.approx(
        falling * light[:-1] + 0.0025 * light[0], rel=1e-5
    )
    assert run.vapor_flow[-1, 1:] == pytest.approx(0.01, rel=0.06)


def test_ethanol_and_water_approach_their_azeotrope_and_do_not_cross_it():
    mix = tl.mixture("NRTL", ["ethanol", "water"], b=[[0, -29.17], [624.87, 0]], alpha=0.2937)
    grid = np.linspace(0.8, 0.95, 301)
    y = tl.bubble_temperature(mix, P=ATM, x=np.stack([grid, 1 - grid], 1)).y[:, 0]
    azeotrope = np.interp(0, grid - y, grid)
    step = {"reflux_ratio": 20, "until": {"top_temperature": 370.0}}
    tops = [distil(step, mix=mix, charge=[3, 7], stages=n).distillate[:, 0].max() for n in (5, 11)]
    assert tops[0] < tops[1] < azeotrope < tops[1] + 0.04
    rich = distil({"reflux_ratio": 20, "until": {"remaining": 5}}, mix=mix, charge=[9.5, 0.5])
    assert azeotrope < rich.distillate[:, 0].min() < 0.95 < rich.still[-1, 0]


@pytest.mark.parametrize(
    ("end", "limit", "reading"),
    [
        ("time", 700.0, lambda run: run.time[-1]),
        ("collected", 2.0, lambda run: run.cuts[0].amount),
        ("remaining", 6.0, lambda run: run.remaining[-1]),
        ("purity_below", 0.8, lambda run: run.distillate[-1, 0]),
        ("cut_purity_below", 0.9, lambda run: run.cuts[0].purity),
        ("still_purity_below", 0.1, lambda run: run.still[-1, 0]),
        ("top_temperature", 350.0, lambda run: run.T[-1, 0]),
        ("still_temperature", 360.0, lambda run: run.T[-1, -1]),
    ],
)
def test_a_step_ends_on_the_first_of_its_limits(end, limit, reading):
    run = distil({"reflux_ratio": 3, "until": {"remaining": 0.5, end: limit}})
    assert run.ok and reading(run) == pytest.approx(limit, rel=1e-8)


def test_a_purity_may_rise_to_a_limit_or_fall_through_one_that_it_started_below():
    rising = {"reflux_ratio": 3, "component": "heavy"}
    run = distil(
        {**rising, "until": {"purity_above": 0.5}},
        {**rising, "until": {"still_purity_above": 0.999}},
    )
    assert run.distillate[500, 1] == pytest.approx(0.5) and run.still[-1, 1] == pytest.approx(0.999)
    run = distil({"reflux_ratio": 3, "until": {"purity_below": 0.8}}, startup=False)
    assert run.distillate[0, 0] == pytest.approx(0.5) and run.distillate[:, 0].max() > 0.9
    assert run.distillate[-1, 0] == pytest.approx(0.8) and run.startup.time == 0


@pytest.mark.parametrize("rate", [{"boilup": 0.01}, {"distillate_rate": 0.002}])
def test_constant_purity_is_held_by_a_rising_reflux(rate):
    run = distil({"purity": 0.95, **rate, "until": {"collected": 4.0}})
    late = run.collected > 1.5
    assert run.distillate[late, 0] == pytest.approx(0.95, abs=2e-5)
    assert (np.diff(run.reflux_ratio[late]) > 0).all() and run.cuts[0].purity > 0.95
    drawn = np.gradient(run.collected, run.time)[late][:-1]
    assert drawn * (1 + run.reflux_ratio[late][:-1]) == pytest.approx(
        run.vapor_flow[late, 1][:-1], 1e-3
    )
    assert [run.vapor_flow[-1, 1], drawn[-1]]["distillate_rate" in rate] == pytest.approx(
        *rate.values()
    )


@pytest.mark.parametrize(("purity", "tolerance", "cut"), [(0.9999, 1e-6, 2), (0.95, 1e-3, 7)])
def test_a_purity_is_held_even_if_its_band_is_finer_than_the_tolerance(purity, tolerance, cut):
    step = {"purity": purity, "until": {"collected": cut}}
    run = distil(step, stages=11, charge=[8.0, 2.0], tolerance=tolerance)
    assert run.ok and run.distillate[-1, 0] == pytest.approx(purity, abs=10 * tolerance)


def test_a_higher_purity_than_the_last_steps_is_waited_for():
    run = distil(
        {"reflux_ratio": 0.5, "until": {"collected": 1.0}},
        {"purity": 0.98, "until": {"collected": 2.0}},
    )
    assert run.distillate[500, 0] < 0.95 and run.reflux_ratio[501] == pytest.approx(1000)
    assert run.cuts[1].purity == pytest.approx(0.98, abs=1e-3)


def test_steps_that_name_one_receiver_fill_it_together():
    step = lambda **until: {"reflux_ratio": 3, "receiver": "main", "until": until}
    whole, parts = (
        distil(step(cut_purity_below=0.9)),
        distil(step(time=500), step(cut_purity_below=0.9)),
    )
    assert [cut.name for cut in parts.cuts] == ["main"] and (np.diff(parts.time) > 0).all()
    assert parts.cuts[0].recoveries == pytest.approx(whole.cuts[0].recoveries, abs=1e-6)
    assert parts.reboiler_energy == pytest.approx(whole.reboiler_energy, rel=1e-6)


def test_a_component_that_is_absent_stays_absent():
    run = distil({"reflux_ratio": 3, "until": {"collected": 2}}, charge=[5.0, 0.0])
    assert run.liquid[..., 1].max() < 1e-15 and np.ptp(run.T) < 1e-6
    assert run.reboiler_duty == pytest.approx(0.01 * 8.314462618 * 3800, rel=1e-6)  # Clapeyron


def test_a_dry_still_ends_the_run_and_later_steps_draw_nothing():
    run = early("ran dry in step 1", *[{"reflux_ratio": 3, "until": {"time": 1e5}}] * 2)
    assert run.time[-1] == pytest.approx(9.6 / 0.0025, rel=2e-4) and len(run.time) == 501
    assert run.cuts[1].amount == 0 and np.isnan(run.cuts[1].purity)


def test_a_purity_that_is_out_of_reach_ends_the_run():
    run = early("cannot be reached", {"purity": 0.9999, "until": {"collected": 1}})
    assert run.time.tolist() == [0] and run.cuts[0].amount == 0
    run = early("cannot be held", {"purity": 0.95, "until": {"collected": 8}})
    still = run.still[-1, 0]
    assert 0.95 / 0.05 == pytest.approx(ALPHA**7 * still / (1 - still), rel=0.05)  # Fenske


@pytest.mark.parametrize(("startup", "when"), [(True, "during the start-up"), (False, "in step 1")])
def test_a_second_liquid_ends_the_run_where_it_forms(startup, when):
    mix = ideal(b=[[0, 600], [600, 0]], alpha=0.2)
    step = {"reflux_ratio": 3, "until": {"collected": 5}}
    run = early(when, step, mix=mix, charge=[0.1, 9.9], startup=startup)
    assert run.status == tl.Status.UNSTABLE and "second liquid" in run.reason
    assert tl.bubble_temperature(mix, P=ATM, x=run.liquid).ok.all()
    richer = 1.1 * run.liquid[-1, :, 0].max()
    assert not tl.bubble_temperature(mix, P=ATM, x=[richer, 1 - richer], strict=False).ok
    with pytest.raises(tl.SolverError, match="charge splits"):
        distil(step, mix=mix)


def test_a_step_whose_end_is_already_met_is_skipped_with_a_warning():
    with pytest.warns(tl.TielineWarning, match="Step 1 draws nothing"):
        run = distil(*({"reflux_ratio": 3, "until": {"remaining": left}} for left in (20, 8)))
    assert run.ok and run.cuts[0].amount == 0 and run.cuts[1].amount == pytest.approx(1.6)


STEP = {"reflux_ratio": 3, "boilup": 0.01, "until": {"time": 100}}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"stages": 201}, "from 2 to 200"),
        ({"stages": 7.5}, "whole number"),
        ({"charge": [1.0]}, "each of the 2"),
        ({"charge": [1.0, -1.0]}, "none negative"),
        ({"tray_holdup": 2.0}, "leaves the still none"),
        ({"P": "1 atm"}, "plain numbers in SI"),
        ({"steps": []}, "must be a list"),
        ({"steps": [STEP | {"reflux": 2}]}, "Did you mean 'reflux_ratio'"),
        ({"steps": [STEP, STEP | {"reflux_ratio": -1}]}, "Step 2: reflux_ratio must be from 0"),
        ({"steps": [STEP | {"distillate_rate": 1}]}, "not both"),
        ({"steps": [STEP | {"until": {}}]}, "when it ends"),
        ({"steps": [STEP | {"until": {"purity_below": 0.5}}]}, "which component"),
        ({"steps": [STEP | {"component": "medium"}]}, "not in this mixture"),
    ],
)
def test_bad_input_is_named(changes, words):
    with pytest.raises(tl.InputError, match=words):
        tl.batch_distillation(ideal(), **COLUMN | {"charge": [5, 5], "steps": [STEP]} | changes)


@pytest.mark.slow
def test_a_users_own_model_gives_what_nrtl_does_with_no_alpha():
    @tl.excess_gibbs
    def porter():
        return Sum(tl.binary("w", symmetric=True)[i, j] * x[i] * x[j], i, j) / 2

    own, twin = (distil(STEP, mix=mix) for mix in (ideal(porter, w=0.5), ideal(a=0.25, alpha=0.0)))
    assert own.liquid == pytest.approx(twin.liquid, abs=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["PC-SAFT", "CPA", "NRTL+PR-vapor"])
def test_other_kinds_of_model_stay_on_their_bubble_points(model):
    mix = tl.mixture(model, ["methanol", "water"], **({"b": 100.0} if "NRTL" in model else {}))
    run = distil(STEP | {"until": {"collected": 6}}, mix=mix)
    assert run.T == pytest.approx(tl.bubble_temperature(mix, P=ATM, x=run.liquid).T, abs=0.02)


@pytest.mark.slow
def test_the_tallest_column_pinches_at_the_still():
    step = STEP | {"reflux_ratio": 1, "until": {"collected": 4}}
    run = distil(step, stages=200, tray_holdup=0, condenser_holdup=0)
    light, falling = run.still[-1, 0], run.vapor_flow[-1, -1] - 0.005
    y = ALPHA * light / (1 + (ALPHA - 1) * light)
    least_reflux = ((falling + 0.005) * y - falling * light) / 0.005
    assert run.distillate[-1, 0] == pytest.approx(least_reflux, abs=1e-3)
