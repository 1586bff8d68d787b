import numpy as np
import pytest

import tieline as tl
from tests.solvers import cases
from tests.solvers.diagrams import systems


def test_the_critical_point_and_cricondenbar_are_those_of_the_hard_case():
    envelope = tl.phase_envelope(systems.light_alkanes(), z=[1 / 3] * 3)
    critical = envelope.critical_point
    assert (critical.T, critical.P) == pytest.approx((316.5497, 7173804), rel=2e-7)
    assert envelope.cricondenbar.P == pytest.approx(72.6e5, abs=0.05e5)
    assert envelope.cricondenbar.P == pytest.approx(envelope.P.max(), rel=1e-14)
    assert envelope.cricondentherm.T == pytest.approx(envelope.T.max(), rel=1e-14)
    bubble = envelope.kind == "bubble"
    T = np.interp([10e5, 40e5], envelope.P[bubble][:8:-1], envelope.T[bubble][:8:-1])
    assert envelope.closed and T == pytest.approx([176.7103, 244.1317], rel=2e-4)


def test_thermopack_traces_the_same_envelope():
    peer = pytest.importorskip("thermopack.cubic").cubic("C1,C2,C3", "PR")
    z, places = [0.7, 0.2, 0.1], (1, 2, 3)
    Tc, _, Pc = np.transpose([peer.get_critical_parameters(i) for i in places])
    mixture = systems.light_alkanes().replace(
        Tc=Tc, Pc=Pc, omega=[peer.acentric_factor(i) for i in places],
        k=[[peer.get_kij(i, j) * (i != j) for j in places] for i in places],
    )  # fmt: skip
    envelope = tl.phase_envelope(mixture, z=z)
    T, P = peer.get_envelope_twophase(1e5, z, step_size_factor=0.1)[:2]
    assert envelope.cricondenbar.P == pytest.approx(P.max(), rel=1e-4)
    assert envelope.cricondentherm.T == pytest.approx(T.max(), rel=1e-4)
    T, _, P = peer.critical(z)
    assert (envelope.critical_point.T, envelope.critical_point.P) == pytest.approx((T, P), rel=1e-5)


def inside(envelope, T, P):
    from matplotlib.path import Path

    T, P = np.broadcast_arrays(T, P)
    border = Path(np.column_stack([envelope.T, envelope.P]))
    return border.contains_points(np.column_stack([T.ravel(), P.ravel()])).reshape(T.shape)


def assert_flash_agrees(mixture, envelope, T, P):
    """T and P are the edges of cells, each of which is flashed at its middle."""
    corners = inside(envelope, T[:, None], P)
    count = 1 * corners[1:, 1:] + corners[1:, :-1] + corners[:-1, 1:] + corners[:-1, :-1]
    middles = {"T": (T[1:] + T[:-1])[:, None] / 2, "P": (P[1:] + P[:-1]) / 2}
    phases = tl.flash(mixture, z=envelope.z, **middles).phase_count
    assert min((count == 0).mean(), (count == 4).mean()) > 0.15
    assert (phases[count == 0] == 1).all() and (phases[count == 4] > 1).all()


@pytest.mark.parametrize("window", [0.1, pytest.param(0.01, marks=pytest.mark.slow)])
def test_the_flash_agrees_on_a_200_by_200_grid_around_a_natural_gass_critical_point(window):
    gas = cases.pr("nitrogen", "methane", "ethane", "propane", "isobutane", "butane")
    envelope = tl.phase_envelope(gas, z=[0.014, 0.88, 0.06, 0.028, 0.008, 0.01])
    edges, critical = np.linspace(-window, window, 201), envelope.critical_point
    assert_flash_agrees(gas, envelope, critical.T * (1 + edges), critical.P * (1 + 3 * edges))


def test_the_border_turns_where_water_drops_out():
    mixture, z = cases.pr("methane", "decane", "water"), [0.7, 0.2, 0.1]
    envelope = tl.phase_envelope(mixture, z=z, limits=(1e4, 5e7))
    (corner,) = envelope.three_phase_points
    assert not envelope.closed and envelope.cricondenbar is None
    assert envelope.incipient[-1, 2] > 0.99 and envelope.P[-1] == pytest.approx(5e7)
    rows = slice(20, None, 12)
    normal = np.stack([np.gradient(np.log(envelope.P)), -np.gradient(np.log(envelope.T))])[:, rows]
    step = 1 + 1e-4 * normal / np.hypot(*normal)
    T, P = envelope.T[rows], envelope.P[rows]
    assert (tl.flash(mixture, z=z, T=T * step[0], P=P * step[1]).phase_count == 1).all()
    assert (tl.flash(mixture, z=z, T=T / step[0], P=P / step[1]).phase_count > 1).all()
    dry = tl.phase_envelope(mixture, z=z, limits=(1e4, 5e7), check_stability=False)
    assert not dry.three_phase_points and dry.T[dry.P > 2e7].min() < corner.T - 20


@pytest.mark.parametrize("trace", [0.0, 1e-12, 1e-6])
def test_a_pure_or_nearly_pure_feed_gives_the_vapour_pressure_curve(trace):
    envelope = tl.phase_envelope(systems.light_alkanes(), z=[0, trace, 1 - trace])
    for state in (envelope.critical_point, envelope.cricondenbar, envelope.cricondentherm):
        assert (state.T, state.P) == pytest.approx((369.89, 4251200), rel=1e-5)
    dew = envelope.kind == "dew"
    ln_P = np.interp(-1 / 300, -1 / envelope.T[dew], np.log(envelope.P[dew]))
    assert np.exp(ln_P) == pytest.approx(997429.80, rel=1e-5)
    assert envelope.closed and not envelope.incipient[:, 0].any()


def test_an_azeotrope_is_not_taken_for_a_critical_point():
    envelope = tl.phase_envelope(
        systems.pr("carbon dioxide", "ethane", 0.13), z=[0.67, 0.33], limits=(8e5, 1e7)
    )
    richer = envelope.incipient[envelope.kind == "bubble", 0] > 0.67
    assert richer.any() and not richer.all() and len(envelope.critical_points) == 1


def test_limits_below_the_cricondenbar_leave_two_branches():
    envelope = tl.phase_envelope(systems.light_alkanes(), z=[1 / 3] * 3, limits=(10e5, 40e5))
    assert envelope.T[envelope.branch == 1][[0, -1]] == pytest.approx([244.1317, 176.7103], 1e-6)
    assert not envelope.closed and envelope.critical_point is None
    with pytest.raises(tl.SolverError, match="No phase envelope"):
        tl.phase_envelope(systems.light_alkanes(), z=[1 / 3] * 3, limits=(80e5, 90e5))


def test_a_g_e_model_has_a_dew_and_a_bubble_curve():
    mixture, z = systems.solvents(), [0.05, 0.15, 0.8]
    envelope = tl.phase_envelope(mixture, z=z, limits=(5e4, 1e6))
    dew = (envelope.kind == "dew")[:, None]
    assert dew.any() and not dew.all() and envelope.critical_point is None
    x = np.where(dew, envelope.incipient, z)
    y = x * np.exp(
        tl.ln_fugacity_coefficients(mixture, T=envelope.T, P=envelope.P, x=x, phase="liquid")
    )
    assert y == pytest.approx(np.where(dew, z, envelope.incipient), abs=1e-9)
