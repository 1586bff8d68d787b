import jax
import numpy as np
import pytest

import tieline as tl
from tests.solvers import cases
from tests.solvers.diagrams import systems
from tests.solvers.diagrams.systems import pr


def test_a_batch_holds_the_hard_case_and_each_pure_fluids_constants():
    point = tl.critical_point(systems.light_alkanes(), z=[[1 / 3] * 3, *np.eye(3)])
    assert point.T == pytest.approx([316.5497, 190.564, 305.322, 369.89], rel=1e-7)
    assert point.P == pytest.approx([7173804, 4599200, 4872200, 4251200], rel=1e-7)
    Z = point.P * point.V / (8.31446261815324 * point.T)
    assert Z[1:] == pytest.approx(0.3074013, abs=1e-7)  # of every Peng-Robinson fluid


def test_a_state_that_fails_says_why_and_spares_the_others():
    mixture = cases.pr("methane", "decane", "water")
    z = [[0.7, 0.2, 0.1], [0.94, 0.05, 0.01], [0.97, 0.03, 0]]
    point = tl.critical_point(mixture, z=z, strict=False)
    assert point.status.tolist() == [tl.Status.OK, tl.Status.UNSTABLE, tl.Status.NO_SOLUTION]
    assert np.isnan(point.T[1:]).all()
    traced = tl.phase_envelope(mixture, z=z[0]).critical_point
    assert (point.T[0], point.P[0]) == pytest.approx((traced.T, traced.P), rel=1e-6)
    with pytest.raises(tl.SolverError, match="inside a region of other phases"):
        tl.critical_point(mixture, z=z)


@pytest.mark.slow
def test_a_pure_fluids_critical_volume_has_the_slopes_of_z_r_t_over_p():
    propane = cases.pr("propane")
    V, slope = jax.value_and_grad(lambda mixture: tl.critical_point(mixture).V)(propane)
    found = [float(slope.parameters[name][0] / V) for name in ("Tc", "Pc", "omega")]
    assert found == pytest.approx([1 / 369.89, -1 / 4251200, 0.0], rel=1e-9)


@pytest.mark.slow
def test_derivatives_in_the_feed_and_the_parameters_match_differences():
    mixture = pr("methane", "ethane")

    def pressure(change):
        k = change[1] * (1 - np.eye(2))
        z = np.array([0.0, 1.0]) + change[0] * np.array([1.0, -1.0])
        return tl.critical_point(mixture.replace(k=k), z=z).P

    slopes = jax.jacfwd(pressure)
    at, h = np.array([0.4, 0.02]), 1e-5
    expected = [(pressure(at + h * e) - pressure(at - h * e)) / (2 * h) for e in np.eye(2)]
    assert slopes(at) == pytest.approx(expected, rel=1e-6)
    dilute = (pressure(np.array([1e-7, 0.0])) - pressure(np.zeros(2))) / 1e-7
    assert slopes(np.zeros(2)) == pytest.approx([dilute, 0.0], rel=1e-5, abs=1e-3)


@pytest.mark.slow
def test_it_runs_under_jit_vmap_and_grad():
    mixture, z = pr("methane", "ethane"), np.array([[0.2, 0.8], [0.6, 0.4]])
    T = jax.jit(jax.vmap(lambda z: tl.critical_point(mixture, z=z).T))(z)
    assert np.asarray(T) == pytest.approx(tl.critical_point(mixture, z=z).T, rel=1e-12)
    slope = jax.grad(lambda m: tl.critical_point(m, z=[1.0, 0.0]).T)(mixture)
    assert np.asarray(slope.parameters["Tc"]) == pytest.approx([1.0, 0.0], abs=1e-9)


@pytest.mark.slow
def test_pc_saft_agrees_with_teqp():
    teqp = pytest.importorskip("teqp")
    m, sigma, epsilon = cases.SEGMENTS["propane"]
    set_ = {"name": "", "m": m, "sigma_Angstrom": sigma, "epsilon_over_k": epsilon, "BibTeXKey": ""}
    peer = teqp.make_model({"kind": "PCSAFT", "model": {"coeffs": [set_]}})
    T, density = peer.solve_pure_critical(375.0, 4800.0)
    point = tl.critical_point(cases.pc_saft("propane"))
    assert (point.T, 1 / point.V) == pytest.approx((T, density), rel=1e-6)


def test_a_g_e_model_and_a_missing_feed_are_refused():
    with pytest.raises(tl.InputError, match="no vapour-liquid critical point"):
        tl.critical_point(systems.water_butanol(), z=[0.5, 0.5])
    with pytest.raises(tl.InputError, match="Give z"):
        tl.critical_point(pr("methane", "ethane"))


@pytest.mark.parametrize(
    ("pair", "ends"),
    [
        (("methane", "ethane"), [("edge", "edge")]),
        (("methane", "hydrogen sulfide", 0.08), [("edge", "limit"), ("edge", "three-phase")]),
        (("methane", "hexane", 0.02), [("edge", "three-phase")] * 2),
        (("carbon dioxide", "octane", 0.12), [("edge", "edge"), ("limit", "three-phase")]),
    ],
    ids=["type I", "type III", "type V", "type II"],
)
def test_a_critical_line_meets_teqps_conditions(pair, ends):
    pytest.importorskip("teqp")
    mixture = pr(*pair)
    line, peer = tl.critical_line(mixture), systems.in_teqp(mixture)
    assert list(line.ends) == ends
    rows = np.flatnonzero(line.x.min(1) > 1e-3)[::7]
    for T, V, x in zip(line.T[rows], line.V[rows], line.x[rows]):
        near, off = (abs(peer.get_criticality_conditions(t, x / V)) for t in (T, 1.01 * T))
        assert (near < 1e-5 * off).all()


def test_a_critical_end_point_is_where_the_three_phase_line_stops():
    mixture = pr("methane", "hydrogen sulfide", 0.08)
    (end,) = tl.critical_line(mixture).end_points
    below, above = (tl.binary_diagram(mixture, T=end.T + change) for change in (-0.1, 0.1))
    assert below.three_phase_lines[0].P == pytest.approx(end.P, rel=5e-3)
    assert above.three_phase_lines == ()
