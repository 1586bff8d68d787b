"""The paper's case. Expected figures were recomputed independently from its specification."""

import functools
import runpy
from pathlib import Path

import jax
import numpy as np
import pytest
from scipy.integrate import simpson

import tieline as tl

ROOT, HOUR, ATM = Path(__file__).resolve().parents[3], 3600.0, 101325.0
OBJ = 2


@functools.cache
def oil():
    found = tl.characterize(ROOT / "examples/data/coal-tar/anthracene_oil.csv")
    charge = found.mass_fractions / [cut.molar_mass for cut in found.components]
    return tl.mixture("PR", found.components), charge


def distil(steps=None, mix=None, **changes):
    until = {"remaining": 0.02 * oil()[1].sum()}
    steps = steps or [{"reflux_ratio": 5, "distillate_rate": 2.5 / HOUR, "until": until}]
    column = {"stages": 7, "tray_holdup": 0.02, "condenser_holdup": 0.05, "P": ATM}
    return tl.batch_distillation(
        mix or oil()[0], steps=steps, **{"charge": oil()[1], **column, **changes}
    )


@pytest.fixture(scope="module")
def run():
    return distil()


def at(run, hours, rows):
    return np.apply_along_axis(lambda row: np.interp(hours * HOUR, run.time, row), 0, rows)


def test_the_start_up(run):
    assert oil()[1].sum() == pytest.approx(5.16896, abs=1e-5)
    assert run.startup.time / HOUR == pytest.approx(0.16, abs=0.01)
    duties = [run.startup.reboiler_duty, run.startup.condenser_duty]
    assert duties == pytest.approx([198.5, 198.5], rel=5e-4)
    assert run.startup.vapor_flow[-1] * HOUR == pytest.approx(11.50, rel=1e-3)
    expected = [550.30, 551.06, 552.96, 557.53, 567.13, 583.26, 604.63]
    assert run.T[0] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("place", "hours", "expected"),
    [
        ("distillate", 0, [0.9847, 0.0139, 0.0013, 0, 0, 0, 0]),
        ("still", 0, [0.1279, 0.2423, 0.2633, 0.0372, 0.1194, 0.1656, 0.0443]),
        ("distillate", 1, [0.0013, 0.3149, 0.5433, 0.0414, 0.0920, 0.0071, 0.0001]),
        ("still", 1, [0.0001, 0.0468, 0.2768, 0.0589, 0.2050, 0.3247, 0.0878]),
        ("still", 2, [0, 0, 0, 0, 0, 0.0980, 0.9020]),
    ],
)
def test_compositions(run, place, hours, expected):
    assert at(run, hours, getattr(run, place)) == pytest.approx(expected, abs=2e-4)


def test_peaks(run):
    peaks = [0.985, 0.625, 0.605, 0.113, 0.418, 0.896, 0.279]
    assert run.distillate.max(0) == pytest.approx(peaks, abs=1e-3)
    times = run.time[run.distillate.argmax(0)] / HOUR
    assert times == pytest.approx([0, 0.562, 1.181, 1.500, 1.567, 1.883, 1.966], abs=0.003)
    assert 0 < np.diff(run.time).min() <= np.diff(run.time).max() < 0.005 * HOUR


def test_temperatures_and_duties(run):
    hours = np.array([0, 0.5, 1.0, 1.5, 2.0])
    top, still = [550.30, 587.25, 608.07, 628.43, 666.54], [604.63, 621.36, 634.86, 654.02, 687.46]
    assert at(run, hours, run.T[:, [0, -1]]) == pytest.approx(np.transpose([top, still]), abs=0.02)
    heating, cooling = [201.3, 241.7, 242.2, 258.3, 285.5], [198.5, 238.2, 239.9, 256.7, 285.0]
    assert at(run, hours, run.reboiler_duty) == pytest.approx(heating, abs=0.07)
    assert at(run, hours, run.condenser_duty) == pytest.approx(cooling, abs=0.07)
    assert run.reboiler_energy == pytest.approx(1759e3, abs=500)


@pytest.mark.parametrize(
    ("stages", "light", "peak", "hours"), [(8, 0.994, 0.633, 1.161), (9, 0.997, 0.655, 1.144)]
)
def test_six_and_seven_trays(stages, light, peak, hours):
    taller = distil(stages=stages)
    x = taller.distillate
    assert [x[0, 0], x[:, OBJ].max()] == pytest.approx([light, peak], abs=6e-4)
    assert taller.time[x[:, OBJ].argmax()] / HOUR == pytest.approx(hours, abs=0.003)


def test_mass_and_energy_close_on_the_properties_of_the_reported_states(run):
    mix, charge = oil()
    held = lambda row: np.array([0.05, *[0.02] * 5, run.remaining[row]])
    cut = run.cuts[0]
    assert held(-1) @ run.liquid[-1] + cut.amount * cut.composition == pytest.approx(charge, 1e-9)
    h = tl.properties(mix, T=run.T, P=ATM, x=run.liquid, phase="liquid").H
    gained = held(-1) @ h[-1] - held(0) @ h[0] + simpson(h[:, 0], x=run.collected)
    assert abs(run.reboiler_energy - run.condenser_energy - gained) < 1e-6 * run.reboiler_energy
    assert max(run.mass_balance_error, run.energy_balance_error) < 1e-9


def test_it_agrees_with_separate_equations_under_scipy(run):
    reference = runpy.run_path(str(ROOT / "benchmarks/column_reference.py"))["Column"]
    mix, charge = oil()
    cp = [[c for _, c in one.values["heat_capacity"].coefficients[:4]] for one in mix.components]
    constants = (mix.parameters[name] for name in ("Tc", "Pc", "omega"))
    column = reference(*constants, cp, ATM, [0.05, *[0.02] * 5])
    x = column.run(charge, 15 / HOUR, 2.5 / HOUR, run.time[:150], 1e-6)
    assert run.liquid[:150] == pytest.approx(x, abs=3e-5)


def test_temperatures_hold_when_a_trace_of_gas_sets_them():
    names = ["propane", "butane", "hexane", "octane", "decane", "hexadecane", "eicosane"]
    mix, step = tl.mixture("PR", names), {"reflux_ratio": 5, "boilup": 0.01}
    wide = distil([step | {"until": {"remaining": 0.5}}], mix, charge=np.ones(7))
    assert wide.ok and wide.T[0, 0] < 232 and wide.T[-1, -1] > 600
    assert wide.T == pytest.approx(tl.bubble_temperature(mix, P=ATM, x=wide.liquid).T, abs=0.1)


def recovery(reflux=5.0, cut_time=HOUR, mix=None, **changes):
    """Of a cut that starts on a time and ends on an event."""
    shared = {"boilup": 15 / HOUR, "component": "Pse-obj"}
    steps = [
        {"reflux_ratio": 5.0, "until": {"time": cut_time}, **shared},
        {"reflux_ratio": reflux, "until": {"cut_purity_below": 0.5}, **shared},
    ]
    return distil(steps, mix, **changes).cuts[1].recovery


def central(function, value, step):
    return (function(value + step) - function(value - step)) / (2 * step)


@pytest.mark.parametrize("holdups", [{}, {"tray_holdup": 0.0, "condenser_holdup": 0.0}])
def test_gradients_in_reflux_and_switching_time_match_finite_differences(holdups):
    recovered = functools.partial(recovery, **holdups)
    by_reflux, by_time = jax.grad(recovered, (0, 1))(5.0, HOUR)
    assert by_reflux == pytest.approx(central(recovered, 5.0, 0.02), rel=1e-4)
    assert by_time == pytest.approx(central(lambda t: recovered(5.0, t), HOUR, 4.0), rel=1e-4)


def test_the_gradient_in_a_model_parameter_matches_finite_differences():
    changed = lambda omega: recovery(mix=oil()[0].replace(omega={"Pse-obj": omega}))
    assert jax.grad(changed)(0.428) == pytest.approx(central(changed, 0.428, 2e-4), rel=1e-4)


def test_gradients_at_constant_purity_and_in_the_column_match_finite_differences():
    def taken(changes):
        purity, P, holdup = 0.9 + changes[0] / 20, ATM * (1 + changes[1]), 0.02 * (1 + changes[2])
        step = {"purity": purity, "component": 0, "boilup": 15 / HOUR, "until": {"time": 900.0}}
        return distil([step], P=P, tray_holdup=holdup, tolerance=1e-7).cuts[0].amount

    expected = [central(lambda s, way=way: taken(s * way), 0.0, 0.02) for way in np.eye(3)]
    assert np.asarray(jax.jacfwd(taken)(np.zeros(3))) == pytest.approx(expected, rel=1e-3)


def test_it_runs_under_jit_and_vmap_where_bad_input_gives_nan():
    both = jax.jit(jax.vmap(jax.value_and_grad(recovery)))
    values, slopes = map(np.asarray, both(np.array([5.0, -1.0])))
    assert values[0] == pytest.approx(recovery(), rel=1e-9)
    assert slopes[0] == pytest.approx(float(jax.grad(recovery)(5.0)), rel=1e-9)
    assert np.isnan([values[1], slopes[1]]).all()
