"""Plots of fitted models beside their data."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from tieline.errors import InputError
from tieline.report import style
from tieline.report.style import COLORS, MARKERS, MEASURED, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from tieline.data.dataset import Dataset
    from tieline.fitting.comparison import Comparison
    from tieline.fitting.result import Fit
    from tieline.report.panels import Panel

_NAMES = {
    "T": ("T", "K"),
    "excess_enthalpy": ("excess enthalpy", "J/mol"),
    "gamma_infinity": ("γ at infinite dilution", ""),
    "density": ("liquid density", "mol/m³"),
    "heat_of_vaporization": ("heat of vaporization", "J/mol"),
}
_RELATIVE = ("P", "gamma_infinity", "density", "heat_of_vaporization")
_DASHES = ("-", "--", "-.", ":")
_LEADERS = 3
# Without a frame, a legend's markers would pass for points.
_FRAMED: dict[str, Any] = {"frameon": True, "framealpha": 0.6}


def fit(
    fits: Any, data: Any = None, *, xy: bool = False, level: float = 0.95, ax: Axes | None = None
) -> Axes:
    """A fit's curves through its data, with a confidence band at `level`.

    `fits` is a fit, a list of them, or a comparison, of which the best three are drawn, and the
    best on its test data. `data` defaults to the fitted sets; give others to see a prediction.
    Binary VLE is drawn as P–x–y or T–x–y, or as y against x with `xy`. Where no curve passes
    through the rows, as with three components, calculated values are plotted against measured
    ones. Data that need several plots get one figure, of which the first Axes is returned.

    >>> data = tl.Dataset(["methane", "ethane"], T=250.0, x=[0.1, 0.2, 0.3], P=[27e5, 39e5, 50e5])
    >>> tl.plot.fit(tl.fit("PR", data)).get_ylabel()
    'P [MPa]'
    """
    return _each_panel(functools.partial(draw_curves, level=level), fits, data, xy, ax)


def residuals(fits: Any, data: Any = None, *, xy: bool = False, ax: Axes | None = None) -> Axes:
    """Calculated less measured: P [%] or T [K], or with `xy` the vapour's mole fraction.

    The arguments are as for `tl.plot.fit`.

    >>> data = tl.Dataset(["methane", "ethane"], T=250.0, x=[0.1, 0.2, 0.3], P=[27e5, 39e5, 50e5])
    >>> tl.plot.residuals(tl.fit("PR", data)).get_ylabel()
    'deviation in P [%]'
    """
    return _each_panel(draw_residuals, fits, data, xy, ax)


def objective_surface(
    fit: Fit, entries: Sequence[str] | None = None, *, ax: Axes | None = None
) -> Axes:
    """The sum of squared residuals over two fitted parameters, in their own units.

    `entries` are two of `fit.free`, by default the first two. Any others stay as fitted.

    >>> data = tl.read_data("examples/data/methanol_water_50C.csv")
    >>> tl.plot.objective_surface(tl.fit("NRTL", data, fixed="alpha")).get_xlabel()
    'b[methanol, water] [K]'
    """
    from matplotlib.colors import LogNorm
    from matplotlib.ticker import LogLocator

    fit = _as_fits(fit)[0]
    fine = len(fit.free) == 2 and fit.metrics["points"] <= 100
    surface, ax = fit.surface(entries, points=41 if fine else 21), style.axes(ax)
    # An exact fit, or a wild corner, would take all the colours.
    low = max(np.nanmin(surface.objective), 1e-6 * np.nanmedian(surface.objective), 1e-30)
    high = max(np.nanpercentile(surface.objective, 90), 10 * low)
    heights, levels = np.clip(surface.objective.T, low, None), np.geomspace(low, high, 15)
    shades = ax.contourf(*surface.axes, heights, levels, norm=LogNorm(), extend="both")
    bar = ax.figure.colorbar(shades, ax=ax, label="sum of squared residuals", format="%g")
    bar.set_ticks(LogLocator(numticks=8))
    bar.minorticks_off()
    at = [fit.free.index(label) for label in surface.labels]
    ax.plot(*fit.values[at], "*", color="white", markeredgecolor="black", markersize=13)
    across, up = (plain(_label(fit.free[place], fit._free.declared[place].unit)) for place in at)
    ax.set(xlabel=across, ylabel=up)
    return ax


def leaders(comparison: Comparison) -> list[Fit]:
    """The fits worth a line each: the first few, and the one that predicts the test data best."""
    if len(comparison.systems) > 1:
        raise InputError(f"There are {comparison.name}. Plot one, as in table.systems[0].")
    misses = {fit: fit.test_metrics["objective"] for fit in comparison.fits if fit.test_metrics}
    predicting = sorted(misses, key=lambda fit: misses[fit])[:1]
    return list(dict.fromkeys([*comparison.fits[:_LEADERS], *predicting]))


def _as_fits(given: Any) -> list[Fit]:
    from tieline.fitting.comparison import Comparison
    from tieline.fitting.result import Fit

    if isinstance(given, Comparison):
        given = leaders(given)
    fits = list(given) if isinstance(given, list | tuple) else [given]
    if not fits or not all(isinstance(one, Fit) for one in fits):
        raise InputError(f"Give a fit, a list of fits or a comparison to plot, not {given!r}.")
    return fits


def figure(fits: Any, data: Any) -> Axes:
    """As `fit`, for a file: pyplot, which may look for a display, takes no part."""
    return _each_panel(draw_curves, fits, data, False, None, managed=False)


def _each_panel(
    draw: Callable[..., None], given: Any, data: Any, xy: bool, ax: Any, managed: bool = True
) -> Axes:
    from tieline.fitting.settings import as_datasets
    from tieline.report.panels import panels

    fits = _as_fits(given)
    needed = panels(fits[0].data if data is None else as_datasets(data, "data"), xy=bool(xy))
    if not needed:
        raise InputError("There are no data to plot: a saved fit holds none. Give them as data=.")
    if len(needed) > 1 and ax is not None:
        raise InputError(f"These data need {len(needed)} plots. Leave out ax=, or give fewer sets.")
    grid = [style.axes(ax, managed=managed)]
    if len(needed) > 1:
        sheet: Any = grid.pop().figure
        rows = -(-len(needed) // 2)
        sheet.clear()
        sheet.set_size_inches(np.multiply(style.SIZE, (2, rows)))
        grid = [style.axes(sheet.add_subplot(rows, 2, k + 1)) for k in range(len(needed))]
    for one, panel in zip(grid, needed):
        draw(one, fits, panel)
    return grid[0]


def _label(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit else name


def _named(panel: Panel) -> tuple[str, str, float]:
    """The quantity's name, its unit, and that unit's size in SI."""
    if panel.quantity == "P":
        size, unit = style.pressure_unit(np.concatenate([one.P for one in panel.sets]))
        return "P", unit, size
    of_first = f"{panel.quantity}, {plain(panel.sets[0].components[0])}"
    return *_NAMES.get(panel.quantity, (of_first, "")), 1.0


def _columns(values: Any, quantity: str) -> list[Any]:
    """Each series in a quantity, which is None if it is absent."""
    if values is None:
        return []
    if np.ndim(values) == 1:
        return [values]
    return list(values.T) if quantity == "gamma_infinity" else [values[:, 0]]


def _series(panel: Panel) -> tuple[str, ...]:
    return ("x", "x2") if panel.quantity == "x" else (panel.quantity,)


def _set_name(panel: Panel, dataset: Dataset) -> str:
    from tieline.report.panels import condition

    if panel.against == "x":
        return plain(condition(dataset))
    return plain(dataset.name) if len(panel.sets) > 1 else "measured"


def draw_curves(ax: Axes, fits: Sequence[Fit], panel: Panel, level: float = 0.95) -> None:
    """Colours tell several fits apart, or else several sets. The first fit has the band."""
    if panel.against == "itself":
        return _draw_parity(ax, fits, panel)
    name, unit, size = _named(panel)
    several = len(fits) > 1
    for number, dataset in enumerate(panel.sets):
        own = "black" if several else COLORS[number % len(COLORS)]
        for rank, one in enumerate(fits):
            color = COLORS[rank % len(COLORS)] if several else own
            look: dict[str, Any] = {"color": color, "linestyle": _DASHES[rank % 4], "lw": 1.3}
            label = plain(one.model.name) if number == 0 else None
            for along, value, band in _lines(one, panel, dataset, level):
                points = (value, along) if panel.quantity == "x" else (along, value / size)
                ax.plot(*points, **look, label=label)
                if band and rank == 0:
                    fill = ax.fill_betweenx if panel.quantity == "x" else ax.fill_between
                    shade = fill(along, *np.divide(band, size), color=color, alpha=0.2, lw=0)
                    shade.set_label(f"{100 * level:g} % band" if number == 0 else None)
        marks = {**MEASURED, "marker": MARKERS[number % len(MARKERS)], "color": own}
        for place, (across, up, words) in enumerate(_points(panel, dataset)):
            label = _set_name(panel, dataset) + words
            hidden = place and len(panel.sets) > 1 and panel.against == "x"
            face = "white" if place else own
            ax.plot(across, up / size, **marks, mfc=face, label=None if hidden else label)
    _frame(ax, panel, _label(name, unit))
    style.legend(ax, **_FRAMED)


def _lines(fit: Fit, panel: Panel, dataset: Dataset, level: float) -> Iterator[tuple[Any, ...]]:
    """The abscissa, the quantity, and its (low, high) if it has a band."""
    curve = fit.curve(dataset, level=level)
    assert curve is not None  # a panel of curves has at most two components
    along = curve.given["x"][:, 0] if panel.against == "x" else curve.given["T"]
    for name in (name for name in _series(panel) if name in curve.calculated):
        for value, low, high in zip(*(_columns(one, name) for one in curve.calculated[name][:3])):
            yield along, value, (low, high) if (high > low).any() else None
    if dataset.kind == "vle" and panel.quantity != "y":
        yield curve.calculated["y"].value[:, 0], curve.calculated[panel.quantity].value, None


def _points(panel: Panel, dataset: Dataset) -> Iterator[tuple[Any, Any, str]]:
    """Each measured series, and what to add to its label."""
    measured = lambda name: _columns(getattr(dataset, name), name)
    if panel.quantity == "x":
        yield from ((x, dataset.T, "") for x in [*measured("x"), *measured("x2")])
    elif panel.against == "T":
        series = measured(panel.quantity)
        words = [f", {plain(one)}" * (len(series) > 1) for one in dataset.components]
        yield from ((dataset.T, values, word) for values, word in zip(series, words))
    else:
        phases = {"x": ""}
        if panel.quantity in ("P", "T") and dataset.y is not None:
            phases = {"x": ", liquid" * (len(panel.sets) == 1), "y": ", vapour"}
        for phase, word in phases.items():
            yield from ((*both, word) for both in zip(measured(phase), measured(panel.quantity)))


def _frame(ax: Axes, panel: Panel, label: str) -> None:
    first = plain(panel.sets[0].components[0])
    if panel.against == "T" and panel.quantity != "x":
        ax.set(xlabel="T [K]", ylabel=label, yscale="log" if panel.quantity == "P" else "linear")
    else:
        phases = "x, y" if panel.quantity in ("P", "T") else "x"
        ax.set(xlim=(0, 1), xlabel=f"{phases}, mole fraction of {first}")
        ax.set_ylabel("T [K]" if panel.quantity == "x" else label)
    if panel.quantity == "y":
        ax.plot([0, 1], [0, 1], color=COLORS[-1], linewidth=0.6)
        ax.set_ylim(0, 1)
        return
    # A band that the data do not determine is vast, and would flatten all else.
    heights = np.concatenate([np.ravel(line.get_ydata()) for line in ax.lines])
    if ax.get_yscale() == "linear" and np.isfinite(heights).any():
        low, high = np.nanmin(heights), np.nanmax(heights)
        margin = 0.07 * (high - low) or 1.0
        ax.set_ylim(low - margin, high + margin)


def _compared(fits: Sequence[Fit], panel: Panel) -> Iterator[tuple[Any, ...]]:
    """Each dataset, a measured series, its calculated counterpart, and how to mark them."""
    for rank, one in enumerate(fits):
        for number, (dataset, calculated) in enumerate(one.deviations(panel.sets)):
            by_set = len(fits) == 1 and len(panel.sets) > 1
            look = number if by_set else rank
            marks = {**MEASURED, "marker": MARKERS[look % 8], "color": COLORS[look % 8]}
            marks["label"] = _set_name(panel, dataset) if by_set else plain(one.model.name)
            for name in _series(panel):
                both = (_columns(v, name) for v in (getattr(dataset, name), calculated.get(name)))
                yield from ((dataset, *pair, {**marks, "mfc": "none"}) for pair in zip(*both))


def _draw_parity(ax: Axes, fits: Sequence[Fit], panel: Panel) -> None:
    name, unit, size = _named(panel)
    for _, measured, calculated, marks in _compared(fits, panel):
        ax.plot(measured / size, calculated / size, **marks)
    middle = float(np.mean(ax.get_xlim()))
    ax.axline((middle, middle), slope=1, color=COLORS[-1], linewidth=0.6)
    ax.set(xlabel=_label(f"measured {name}", unit), ylabel=_label(f"calculated {name}", unit))
    style.legend(ax, **_FRAMED)


def draw_residuals(ax: Axes, fits: Sequence[Fit], panel: Panel) -> None:
    """Against composition where that varies, and otherwise against T."""
    name, unit, _ = _named(panel)
    relative = panel.quantity in _RELATIVE
    on_T = panel.against == "T" or any(one.x is None for one in panel.sets)
    for dataset, measured, calculated, marks in _compared(fits, panel):
        deviation = 100 * (calculated / measured - 1) if relative else calculated - measured
        ax.plot(dataset.T if on_T else dataset.x[:, 0], deviation, **marks)
    ax.axhline(0, color=COLORS[-1], linewidth=0.6)
    ax.set_xlabel("T [K]" if on_T else f"x, mole fraction of {plain(panel.sets[0].components[0])}")
    ax.set_ylabel(_label(f"deviation in {name}", "%" if relative else unit))
    style.legend(ax, **_FRAMED)
