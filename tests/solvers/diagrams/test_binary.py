import json

import jax
import numpy as np
import pytest

import tieline as tl
from tests.solvers import cases
from tests.solvers.diagrams import systems
from tests.solvers.diagrams.systems import pr
from tieline.symbols import T, x

VL, LL = "vapor-liquid", "liquid-liquid"


def outline(diagram):
    return sorted((region.kind, *sorted(region.ends)) for region in diagram.regions)


def test_ethane_propylene_closes_within_3_percent_of_the_measured_critical_pressure():
    diagram = tl.binary_diagram(pr("ethane", "propylene"), T=344.26)
    (critical,) = diagram.critical_points
    assert critical.P == pytest.approx(4.861e6, rel=0.03)  # KDB set 250
    assert diagram.x[0].tolist() == diagram.y[0].tolist() == [0.0, 1.0]
    assert diagram.x[-1] == pytest.approx(critical.x) and diagram.y[-1] == pytest.approx(critical.x)
    assert (diagram.T == 344.26).all() and abs(np.diff(diagram.x[:, 0])).max() < 0.012


def test_the_curves_pass_through_the_hard_cases_near_the_critical_point():
    mixture = cases.pr("methane", "ethane")
    diagram = tl.binary_diagram(mixture, T=280.0)
    liquids = [0.2668, 0.2913, 0.3046, 0.3109]
    P, y = (np.interp(liquids, diagram.x[:, 0], values) for values in (diagram.P, diagram.y[:, 0]))
    assert P == pytest.approx([5822003, 6036415, 6140330, 6185562], rel=1e-4)
    assert y == pytest.approx([0.368095, 0.372549, 0.372889, 0.372450], abs=2e-4)
    systems.assert_equal_fugacities(mixture, diagram.regions[0])


def test_a_three_phase_line_is_that_of_the_hard_case():
    mixture = cases.pr("water", "methanol")
    diagram = tl.binary_diagram(mixture, P=95300.0)
    (line,) = diagram.three_phase_lines
    assert line.T == pytest.approx(339.7247, rel=1e-6) and line.has_vapor
    assert line.compositions[:, 0] == pytest.approx([0.246642, 0.516895, 0.913998], abs=2e-6)
    assert diagram.azeotropes == ()  # the vapour is not between the liquids
    for region in diagram.regions:
        systems.assert_equal_fugacities(mixture, region)


THREE = [(LL, "limit", "three-phase"), *[(VL, "edge", "three-phase")] * 2]


@pytest.mark.parametrize(
    ("pair", "state", "expected"),
    [
        (("ethane", "propylene"), {"T": 260.0}, [(VL, "edge", "edge")]),
        (("methane", "decane"), {"P": 1e5}, [(VL, "edge", "edge")]),
        (("methane", "ethane"), {"P": 6e6}, [(VL, "critical", "critical")]),
        (("carbon dioxide", "ethane", 0.13), {"T": 293.0}, [(VL, "critical", "edge")] * 2),
        (("methane", "hydrogen sulfide", 0.08), {"T": 190.0}, THREE),
        (("carbon dioxide", "water", 0.1), {"T": 298.0}, THREE),
        (("nitrogen", "water"), {"T": 298.15}, [(VL, "edge", "limit")]),
    ],
    ids=str,
)
def test_each_kind_of_diagram_agrees_with_the_flash(pair, state, expected):
    diagram = tl.binary_diagram(pr(*pair), **state)
    assert outline(diagram) == expected
    systems.assert_flash_agrees(pr(*pair), diagram)


def test_a_wax_in_water_has_its_regions_however_thin():
    diagram = tl.binary_diagram(pr("water", "eicosane"), T=300.0)
    assert outline(diagram) == THREE and 0 < diagram.azeotropes[0].liquids[1, 1] < 1e-30
    for region in diagram.regions:
        systems.assert_equal_fugacities(pr("water", "eicosane"), region)


def test_an_island_just_under_the_top_of_the_critical_line_is_found():
    mixture = pr("methane", "ethane")
    top = tl.critical_line(mixture).P.max()
    assert outline(tl.binary_diagram(mixture, P=0.9995 * top)) == [(VL, "critical", "critical")]
    with pytest.raises(tl.SolverError, match="one phase at every composition") as caught:
        tl.binary_diagram(mixture, P=1.001 * top)
    assert caught.value.status == tl.Status.NO_SOLUTION


@pytest.mark.parametrize("offset", [-1e-2, -1e-4, 0.0, 1e-4, 1e-2])
def test_an_isotherm_beside_a_pure_critical_point_is_whole(offset):
    diagram = tl.binary_diagram(cases.pr("ethane", "propane"), T=305.322 + offset)
    assert diagram.x[0, 0] == 0 and diagram.x[-1, 0] == pytest.approx(1, abs=1e-3)
    assert diagram.P[-1] == pytest.approx(4872200, rel=1e-3)


def test_a_liquid_of_a_g_e_model_splits_as_the_flash_says():
    mixture = systems.water_butanol()
    diagram = tl.binary_diagram(mixture, P=101325.0)
    assert outline(diagram) == THREE
    systems.assert_flash_agrees(mixture, diagram)
    assert json.loads(json.dumps(diagram.to_dict()))["azeotropes"][0]["heterogeneous"]


def test_a_closed_loop_has_the_consolute_points_of_a_regular_solution():
    @tl.excess_gibbs(components=2)
    def looped():
        """G^E/RT = A x1 x2 splits where A exceeds 2."""
        return (2.1 - ((T - 320) / 50) ** 2) * x[0] * x[1]

    diagram = tl.binary_diagram(tl.mixture(looped, ["water", "1-butanol"]), P=1e5, vapor=False)
    assert outline(diagram) == [(LL, "critical", "critical")]
    expected = 320 + 50 * np.sqrt(0.1) * np.array([-1, 1])
    assert sorted(one.T for one in diagram.critical_points) == pytest.approx(expected, abs=1e-3)


def test_limits_cut_a_region_exactly():
    diagram = tl.binary_diagram(pr("ethane", "propylene"), T=260.0, limits=(8e5, 8.1e5))
    assert outline(diagram) == [(VL, "limit", "limit")]
    assert diagram.P[[0, -1]] == pytest.approx([8e5, 8.1e5], rel=1e-10)


@pytest.mark.slow
def test_a_gas_dissolves_by_henrys_law():
    gas = tl.Component("nitrogen", henry=8.7e9)
    mixture = tl.mixture("NRTL", [gas, "water"], b=[[0, 1e-9], [0, 0]])
    diagram = tl.binary_diagram(mixture, T=298.15)
    assert outline(diagram) == [(VL, "edge", "limit")]
    assert diagram.x[:, 0] * 8.7e9 == pytest.approx(diagram.y[:, 0] * diagram.P, rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "pair", "state"),
    [
        ("PC-SAFT", ["methane", "hexane"], {"T": 300.0}),
        ("CPA", ["hexane", "water"], {"P": 1e5}),
        ("UNIFAC+PR-vapor", ["ethanol", "water"], {"P": 5e5}),
    ],
)
def test_other_families_of_model_give_equal_fugacities(model, pair, state):
    mixture = tl.mixture(model, pair)
    for region in tl.binary_diagram(mixture, **state).regions:
        systems.assert_equal_fugacities(mixture, region)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "either T"),
        ({"T": 300, "P": 1e5}, "either T"),
        ({"T": [250, 260]}, "one state at a time"),
        ({"T": -5}, "positive"),
        ({"T": 250, "limits": (2e5, 1e5)}, "the smaller first"),
        ({"T": 250, "limits": "high"}, "the smaller first"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(tl.InputError, match=message):
        tl.binary_diagram(pr("methane", "ethane"), **arguments)


def test_three_components_and_transforms_are_refused():
    with pytest.raises(tl.InputError, match="for 2 components"):
        tl.binary_diagram(systems.light_alkanes(), T=250.0)
    with pytest.raises(tl.InputError, match="JAX transform"):
        jax.jit(lambda T: tl.binary_diagram(pr("methane", "ethane"), T=T).P)(250.0)
