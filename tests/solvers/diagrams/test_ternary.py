import numpy as np
import pytest

import tieline as tl
from tests.solvers.diagrams import systems


def test_the_binodal_runs_from_an_edge_to_a_plait_point_on_the_spinodal():
    mixture = systems.solvents()
    diagram = tl.ternary_diagram(mixture, T=298.15)
    (region,), (plait,) = diagram.regions, diagram.critical_points
    assert region.ends == ("edge", "critical") and region.x[0, 2] == region.y[0, 2] == 0
    systems.assert_equal_fugacities(mixture, region)
    x = plait.x + 1e-5 * np.array([[1, 0, -1], [-1, 0, 1], [0, 1, -1], [0, -1, 1]])
    potential = np.log(x) + tl.ln_activity_coefficients(mixture, T=298.15, x=x)
    slope = potential[:, :2] - potential[:, 2:]
    least, most = np.linalg.eigvalsh((slope[::2] - slope[1::2]) / 2e-5)
    assert abs(least) < 1e-5 * most


def test_three_regions_meet_at_a_three_phase_triangle():
    mixture = systems.solvents()
    diagram = tl.ternary_diagram(mixture, T=352.0)
    (triangle,) = diagram.three_phase_triangles
    assert [region.ends.count("three-phase") for region in diagram.regions] == [1, 1, 1]
    for region in diagram.regions:
        systems.assert_equal_fugacities(mixture, region)
        end = 0 if region.ends[0] == "three-phase" else -1
        for x in (region.x[end], region.y[end]):
            assert abs(triangle.compositions - x).max(1).min() < 1e-12


@pytest.mark.slow
def test_the_flash_gives_back_the_triangle_and_the_tie_lines():
    mixture = systems.solvents()
    diagram = tl.ternary_diagram(mixture, T=352.0)
    (triangle,) = diagram.three_phase_triangles
    split = tl.flash(mixture, z=triangle.compositions.mean(0), T=352.0, P=101325.0)
    assert split.compositions == pytest.approx(triangle.compositions, abs=1e-7)
    for region in diagram.regions:
        rows = slice(5, -5, 10)
        split = tl.flash(mixture, z=(region.x + region.y)[rows] / 2, T=352.0, P=101325.0)
        assert (split.phase_count == 2).all()
        assert split.fractions[:, 0] == pytest.approx(0.5, abs=1e-5)


def test_two_partly_miscible_pairs_give_a_band():
    b = [[0, 1500, 1200], [900, 0, 10], [800, 10, 0]]
    diagram = tl.ternary_diagram(systems.solvents().replace(b=b), T=298.15, vapor=False)
    assert [region.ends for region in diagram.regions] == [("edge", "edge")]


def test_liquids_that_mix_have_no_diagram():
    with pytest.raises(tl.SolverError, match="one phase at every composition"):
        tl.ternary_diagram(systems.solvents().replace(b=50.0 * (1 - np.eye(3))), T=298.15)


@pytest.mark.slow
def test_the_stable_tie_line_of_the_false_liquid_split_is_on_the_diagram():
    mixture = tl.mixture("UNIFAC-Dortmund", ["water", "acetone", "dichloromethane"])
    diagram = tl.ternary_diagram(mixture, T=298.15, vapor=False)
    rows = np.concatenate([np.hstack([region.x, region.y]) for region in diagram.regions])
    expected = [0.118571, 0.617173, 0.264256, 0.801496, 0.186142, 0.012362]
    assert abs(rows - expected).max(1).min() < 0.006  # half the spacing of the rows
