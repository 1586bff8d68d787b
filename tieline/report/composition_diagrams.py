"""Plots of a binary's and a ternary's phase diagram."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from tieline.errors import InputError, warn
from tieline.report import diagram_parts as parts
from tieline.report import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from tieline.data.dataset import Dataset
    from tieline.solvers.diagrams.results import BinaryDiagram, Region, TernaryDiagram

# Where each pure component lies, so that mole fractions times this are coordinates.
_CORNERS = np.array([[0.0, 0.0], [1.0, 0.0], [0.5, np.sqrt(0.75)]])
# A measurement belongs on a diagram if it was made this close to its T or P, as a ratio.
_CLOSE = {"T": 0.003, "P": 0.03}


def binary_diagram(
    diagram: BinaryDiagram,
    data: Any = None,
    *,
    ax: Axes | None = None,
    label: str | None = None,
    color: Any = None,
) -> Axes:
    """Draw a `tl.binary_diagram`, with the points of one `tl.Dataset` or several over it.

    To compare models on one `ax`, give each a `label`: its curves then share one colour.

    >>> diagram = tl.binary_diagram(tl.mixture("PR", ["ethane", "propylene"]), T=300.0)
    >>> tl.plot.binary_diagram(diagram).get_ylabel()
    'P [MPa]'
    """
    from tieline.solvers.diagrams.results import BinaryDiagram

    parts.require(diagram, BinaryDiagram, "binary_diagram")
    given, varied = ("T", "P") if diagram.given == "T" else ("P", "T")
    value, sets = getattr(diagram, given)[0], parts.datasets(data, diagram.components)
    near = [(_near(one, {given: value}, varied), columns[0]) for one, columns in sets]
    points = [getattr(one, varied) for one, _ in near if one]
    view = _view(diagram, varied, np.concatenate([np.zeros(0), *points]))
    ax = style.axes(ax)
    earlier = ax.get_ylim() if ax.has_data() else ()
    unit, color = parts.label_axis(ax.yaxis, varied, view), parts.color_for(ax, label, color)
    for region in diagram.regions:
        up = getattr(region, varied) / unit
        if up.min() < view[1] / unit and up.max() > view[0] / unit:
            for x, look in _sides(region, label, color):
                ax.plot(x[:, 0], up, **look)
    for three in diagram.three_phase_lines:
        look = {**parts.line("three phases", "black", label, color), "linewidth": 0.9}
        ax.plot(np.sort(three.compositions[:, 0]), [getattr(three, varied) / unit] * 3, **look)
    special: dict[str, Any] = {
        "critical point": diagram.critical_points,
        "azeotrope": diagram.azeotropes,
    }
    for name, states in special.items():
        shown = [one for one in states if view[0] <= getattr(one, varied) <= view[1]]
        parts.mark(ax, name, [(one.x[0], getattr(one, varied) / unit) for one in shown], color)
    for number, (one, column) in enumerate(near):
        for x, name, filled in parts.phases_of(one, len(near) > 1) if one else ():
            parts.measured(ax, x[:, column], getattr(one, varied) / unit, number, name, filled)
    ends = [*earlier, *view / unit]
    ax.set(xlim=(0, 1), ylim=(min(ends), max(ends)))
    ax.set_xlabel(f"mole fraction of {style.plain(diagram.components[0].name)}")
    parts.title(ax, diagram.components, parts.stated(given, value))
    style.legend(ax)
    return ax


def ternary_diagram(
    diagram: TernaryDiagram,
    data: Any = None,
    *,
    ax: Axes | None = None,
    label: str | None = None,
    color: Any = None,
    tie_lines: int = 9,
) -> Axes:
    """Draw a `tl.ternary_diagram` in a triangle, with this many tie lines in its largest region.

    Measured tie lines are dashed. The other arguments are those of `binary_diagram`.

    >>> b = [[0, 1500, 300], [900, 0, 100], [0, 100, 0]]
    >>> mix = tl.mixture("NRTL", ["water", "toluene", "acetone"], b=b)
    >>> ax = tl.plot.ternary_diagram(tl.ternary_diagram(mix, T=298.15))
    """
    from tieline.solvers.diagrams.results import TernaryDiagram

    parts.require(diagram, TernaryDiagram, "ternary_diagram")
    if not isinstance(tie_lines, int | np.integer) or tie_lines < 0:
        raise InputError(f"tie_lines={tie_lines!r} must be a count, such as 9.")
    sets, ax = parts.datasets(data, diagram.components), style.axes(ax)
    if not ax.has_data():
        _triangle(ax, [style.plain(one.name) for one in diagram.components])
    color = parts.color_for(ax, label, color)
    middles = [(region.x + region.y) @ _CORNERS / 2 for region in diagram.regions]
    lengths = [np.append(0, np.linalg.norm(np.diff(m, axis=0), axis=1).cumsum()) for m in middles]
    spacing = max(length[-1] for length in lengths) / (tie_lines + 1)
    for region, length in zip(diagram.regions, lengths):
        for x, look in _sides(region, label, color):
            ax.plot(*(x @ _CORNERS).T, **look)
        places = np.linspace(0, length[-1], round(length[-1] / spacing) + 1)[1:-1]
        look = {**parts.line("tie lines", "0.4", label, color), "linewidth": 0.6}
        for row in np.searchsorted(length, places):
            ax.plot(*(np.stack([region.x[row], region.y[row]]) @ _CORNERS).T, **look)
    for three in diagram.three_phase_triangles:
        corners = (three.compositions @ _CORNERS).T
        ax.fill(*corners, facecolor="0.88", edgecolor="black", linewidth=0.9, label="three phases")
    parts.mark(ax, "plait point", [one.x @ _CORNERS for one in diagram.critical_points], color)
    for number, (whole, columns) in enumerate(sets):
        # Liquids hardly feel the pressure.
        state = {"T": diagram.T} if whole.kind == "lle" else {"T": diagram.T, "P": diagram.P}
        one, ends = _near(whole, state, "x"), []
        for x, name, filled in parts.phases_of(one, len(sets) > 1) if one else ():
            ends.append(x[:, columns] @ _CORNERS)
            parts.measured(ax, ends[-1][:, 0], ends[-1][:, 1], number, name, filled)
        if len(ends) > 1:
            ax.plot(*np.transpose(ends, (2, 0, 1)), "--", color="0.25", linewidth=0.6)
    conditions = f"{parts.stated('T', diagram.T)}, {parts.stated('P', diagram.P)}"
    ax.set_title(conditions, fontsize=10, loc="left", y=0.93)
    style.legend(ax, loc="upper right")
    return ax


def _sides(region: Region, label: str | None, color: Any) -> list[tuple[np.ndarray, dict]]:
    if region.kind == "liquid-liquid":
        look = parts.line("two liquids", parts.SECOND_LIQUID, label, color)
        return [(region.x, look), (region.y, look)]
    return [
        (region.x, parts.line("liquid", style.LIQUID, label, color)),
        (region.y, parts.line("vapour", style.VAPOR, label, color)),
    ]


def _near(data: Dataset, state: dict[str, float], needed: str) -> Dataset | None:
    """The rows that were measured at the diagram's conditions. Any others are warned of."""
    if data.kind not in ("vle", "lle") or getattr(data, needed) is None:
        raise InputError(
            f"{data.name} cannot go on this diagram, which needs phase compositions with {needed}."
        )
    far = np.zeros(len(data), bool)
    for name, value in state.items():
        if getattr(data, name) is not None:
            far |= abs(getattr(data, name) / value - 1) > _CLOSE[name]
    if far.any():
        where = ", ".join(parts.stated(*pair) for pair in state.items())
        warn(f"{far.sum()} of the {len(data)} rows of {data.name} are not at {where}: not drawn.")
    return None if far.all() else data.select(~far)


def _view(diagram: BinaryDiagram, varied: str, measured: np.ndarray) -> np.ndarray:
    """All that boils or was measured, and the start of any liquids that split beyond it."""
    main = [region for region in diagram.regions if region.kind == diagram.regions[0].kind]
    values = np.concatenate([getattr(diagram, varied), measured[np.isfinite(measured)]])
    if np.isfinite(measured).any() and any("limit" in region.ends for region in main):
        closed = [
            getattr(region, varied)[side]
            for region in main
            for side in (0, -1)
            if region.ends[side] != "limit"
        ]
        values = np.append(closed, measured[np.isfinite(measured)])
    low, high = values.min(), values.max()
    span, margins = max(high - low, 1e-3 * high), [0.06, 0.06]
    for region in diagram.regions:
        if region.kind == "liquid-liquid" and "three-phase" in region.ends:
            margins[int(getattr(region, varied).mean() > (low + high) / 2)] = 0.3
    return np.array([max(low - margins[0] * span, 0.0), high + margins[1] * span])


def _triangle(ax: Axes, names: list[str]) -> None:
    """The frame, with each component's mole fraction along the side that leads to its corner."""
    ax.set(aspect="equal", xlim=(-0.12, 1.38), ylim=(-0.13, 0.95))
    ax.set_axis_off()
    ax.fill(*_CORNERS.T, fill=False, edgecolor="black", linewidth=0.8, zorder=2)
    for k, name in enumerate(names):
        own, after, before = np.roll(_CORNERS, -k, axis=0)
        for share in np.arange(1, 10) / 10:
            foot, head = (share * own + (1 - share) * corner for corner in (before, after))
            ax.plot(*np.stack([foot, head]).T, color="0.9", linewidth=0.5, zorder=0)
            if round(10 * share) % 2 == 0:
                ax.plot(*np.stack([foot, foot + 0.015 * (before - after)]).T, "k", linewidth=0.6)
                place = foot + 0.05 * (before - after)
                ax.text(place[0], place[1], f"{share:.1f}", ha="center", va="center", fontsize=8)
        middle = (own + before) / 2
        place = middle + 0.13 * (middle - after)
        ax.text(
            place[0], place[1], f"mole fraction of {name}", rotation=(60, 0, -60)[k],
            ha="center", va="center", rotation_mode="anchor",
        )  # fmt: skip
