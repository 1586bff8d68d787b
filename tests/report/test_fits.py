"""Plots of fits show the data, and curves that the solvers confirm."""

import numpy as np
import pytest

import tieline as tl
from tieline.report.panels import panels

PAIR = ["ethanol", "benzene"]
X = np.linspace(0.1, 0.9, 7)
NOISE = 1 + 0.004 * np.cos(np.arange(7) * 2.4)

pytestmark = pytest.mark.usefixtures("workspace")


def measured(**held):
    truth = tl.mixture("NRTL", PAIR, b=[[0, 120], [450, 0]])
    solve = tl.bubble_pressure if "T" in held else tl.bubble_temperature
    point = solve(truth, x=np.column_stack([X, 1 - X]), **held)
    P = point.P * NOISE if "T" in held else held["P"]
    return tl.Dataset(PAIR, T=point.T, P=P, x=X, y=point.y[:, 0] * NOISE)


@pytest.fixture(scope="module")
def fit():
    return tl.fit("NRTL", measured(T=323.15), free="b")


def test_an_isotherm_has_its_data_the_bubble_curve_and_a_band_around_that(fit):
    ax = tl.plot.fit(fit)
    bubble, dew, liquid, vapor = ax.lines
    x = bubble.get_xdata()
    point = tl.bubble_pressure(fit.mixture, T=323.15, x=np.column_stack([x, 1 - x]))
    assert ax.get_ylabel() == "P [kPa]" and bubble.get_ydata() == pytest.approx(point.P / 1e3)
    assert dew.get_xdata() == pytest.approx(point.y[:, 0], abs=1e-9)
    assert liquid.get_ydata() == pytest.approx(fit.data[0].P / 1e3)
    assert vapor.get_xdata() == pytest.approx(fit.data[0].y[:, 0])
    (band,) = ax.collections[0].get_paths()
    middle = bubble.get_xydata()[50]
    assert band.contains_point(middle) and not band.contains_point(middle * [1, 1.02])


def test_residuals_average_to_the_metrics(fit):
    deviations = tl.plot.residuals(fit).lines[0].get_ydata()
    assert np.abs(deviations).mean() == pytest.approx(fit.metrics["aad_P_percent"])
    deviations = tl.plot.residuals(fit, xy=True).lines[0].get_ydata()
    assert np.abs(deviations).mean() == pytest.approx(fit.metrics["aad_y"])


def test_the_surface_marks_the_fit(fit):
    assert tl.plot.objective_surface(fit).lines[0].get_xydata()[0] == pytest.approx(fit.values)


def test_data_of_several_kinds_get_a_plot_each(fit):
    heat = tl.Dataset(PAIR, T=298.15, x=X, excess_enthalpy=3000 * X * (1 - X))
    data = [measured(T=303.15), measured(T=333.15), measured(P=1e5), heat]
    ax = tl.plot.fit(fit, data)
    labels = [one.get_ylabel() for one in ax.figure.axes]
    assert labels == ["P [kPa]", "T [K]", "excess enthalpy [J/mol]"]
    assert {"303.15 K", "333.15 K"} <= {text.get_text() for text in ax.get_legend().texts}
    with pytest.raises(tl.InputError, match="3 plots"):
        tl.plot.fit(fit, data, ax=ax)


def test_isotherms_in_one_table_are_drawn_apart_and_scattered_rows_get_no_curve(fit):
    x = np.tile(X, 2)
    two = tl.Dataset(PAIR, T=np.repeat([303.15, 333.15], 7), x=x, P=np.linspace(2e4, 7e4, 14))
    (panel,) = panels([two])
    assert [len(one) for one in panel.sets] == [7, 7]
    scattered = two.replace(T=np.linspace(300, 340, 14))
    ax = tl.plot.fit(fit, scattered)
    assert ax.get_xlabel() == "measured P [kPa]" and len(ax.lines[0].get_xdata()) == 14


def test_what_is_not_a_fit_is_refused(fit):
    with pytest.raises(tl.InputError, match="Give a fit"):
        tl.plot.fit(fit.mixture)
    fit.save("fit.json")
    with pytest.raises(tl.InputError, match="data="):
        tl.plot.fit(tl.load_fit("fit.json"))
