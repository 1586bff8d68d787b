"""Plots in the plane of T and P: a feed's envelope, and a binary's critical lines."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from tieline.errors import InputError, warn
from tieline.report import diagram_parts as parts
from tieline.report import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from tieline.solvers.diagrams.results import CriticalLine, Envelope

_KINDS = {
    "dew": ("dew points", style.VAPOR),
    "bubble": ("bubble points", style.LIQUID),
    "liquid-liquid": ("two liquids", parts.SECOND_LIQUID),
}
# A measured phase is taken for the feed, or for the other phase, if no mole fraction is further.
_SAME = 0.005


def phase_envelope(
    envelope: Envelope,
    data: Any = None,
    *,
    ax: Axes | None = None,
    label: str | None = None,
    color: Any = None,
) -> Axes:
    """Draw a `tl.phase_envelope`, with those measured phases of `data` that are of its feed.

    To compare feeds or models on one `ax`, give each a `label`.

    >>> envelope = tl.phase_envelope(tl.mixture("PR", ["methane", "ethane"]), z=[0.5, 0.5])
    >>> tl.plot.phase_envelope(envelope).get_xlabel()
    'T [K]'
    """
    from tieline.solvers.diagrams.results import Envelope

    parts.require(envelope, Envelope, "phase_envelope")
    special: dict[str, Sequence[Any]] = {
        "cricondenbar": [envelope.cricondenbar] if envelope.cricondenbar else [],
        "cricondentherm": [envelope.cricondentherm] if envelope.cricondentherm else [],
        "three-phase point": envelope.three_phase_points,
        "critical point": envelope.critical_points,
    }
    sets, points = _with_states(data, envelope.components), []
    for number, (one, columns) in enumerate(sets):
        phases = parts.phases_of(one, len(sets) > 1)
        rows = [abs(x[:, columns] - envelope.z).max(1) <= _SAME for x, *_ in phases]
        points += [(one.T[k], one.P[k], number, *look) for k, (_, *look) in zip(rows, phases)]
        if not np.any(rows):
            warn(f"No phase of {one.name} has the composition of this envelope, so none is drawn.")
    # A curve that rises without end is shown for as far as it has features, and some way more.
    room = 1.0 if envelope.cricondenbar else 2.0
    tops = [min(room * s.P, envelope.P.max()) for s in itertools.chain(*special.values())]
    ax, unit = _plane(ax, envelope.P, tops, points)
    color, start = parts.color_for(ax, label, color), 0
    for (kind, branch), run in itertools.groupby(zip(envelope.kind, envelope.branch)):
        joined = start > 0 and envelope.branch[start - 1] == branch
        stretch = slice(start - joined, start := start + len(list(run)))
        look = parts.line(*_KINDS[kind], label, color)
        ax.plot(envelope.T[stretch], envelope.P[stretch] / unit, **look)
    for name, states in special.items():
        parts.mark(ax, name, [(state.T, state.P / unit) for state in states], color)
    return _finished(ax, envelope.components, points, unit)


def critical_line(
    line: CriticalLine,
    data: Any = None,
    *,
    ax: Axes | None = None,
    label: str | None = None,
    color: Any = None,
) -> Axes:
    """Draw a `tl.critical_line`, with those rows of `data` in which x and y are the same.

    >>> ax = tl.plot.critical_line(tl.critical_line(tl.mixture("PR", ["methane", "ethane"])))
    """
    from tieline.solvers.diagrams.results import CriticalLine

    parts.require(line, CriticalLine, "critical_line")
    sets, points = _with_states(data, line.components), []
    for number, (one, _) in enumerate(sets):
        rows = np.zeros(len(one), bool)
        if one.x is not None and one.y is not None:
            rows = (abs(one.x - one.y).max(1) < 1e-9) & (one.x.min(1) > 0)
        if not rows.any():
            warn(f"No row of {one.name} has x = y, as at a critical point, so none is drawn.")
        name = one.name if len(sets) > 1 else "measured"
        points.append((one.T[rows], one.P[rows], number, name, True))
    pure = np.flatnonzero(line.x.min(1) < 1e-12)
    bounded = [k for k, ends in enumerate(line.ends) if "limit" not in ends]
    tops = line.P[np.isin(line.branch, bounded) & (("edge", "limit") not in line.ends)]
    ax, unit = _plane(ax, line.P, tops.tolist(), points)
    color = parts.color_for(ax, label, color)
    for branch in range(len(line.ends)):
        rows, look = line.branch == branch, parts.line("critical line", style.LIQUID, label, color)
        ax.plot(line.T[rows], line.P[rows] / unit, **look)
    for row in pure:
        place, name = (line.T[row], line.P[row] / unit), line.components[line.x[row].argmax()].name
        ax.plot(*place, "o", color="black", markersize=5, zorder=4)
        lighter = line.T[row] < line.T[pure].max()
        ax.annotate(
            style.plain(name), place, (7, -5) if lighter else (0, -11), fontsize=8,
            textcoords="offset points", ha="left" if lighter else "center",
        )  # fmt: skip
    parts.mark(ax, "critical end point", [(one.T, one.P / unit) for one in line.end_points], color)
    ax.margins(x=0.1)
    return _finished(ax, line.components, points, unit)


def _with_states(data: Any, components: Sequence[Any]) -> list[tuple[Any, list[int]]]:
    sets = parts.datasets(data, components)
    for one, _ in sets:
        if one.T is None or one.P is None:
            raise InputError(f"{one.name} cannot go on this diagram, which needs both T and P.")
    return sets


def _plane(ax: Axes | None, P: np.ndarray, tops: list[float], points: list) -> tuple[Axes, float]:
    """Axes that hold `tops` and the measurements, or with no `tops` all of P; and P's unit."""
    measured = np.concatenate([[0.0], *(point[1] for point in points)])
    top = 1.12 * max(*(tops or P), np.nanmax(measured))
    ax = style.axes(ax)
    parts.label_axis(ax.xaxis, "T", ())
    unit = parts.label_axis(ax.yaxis, "P", top)
    ax.set_ylim(0, max(top / unit, ax.get_ylim()[1] if ax.has_data() else 0))
    return ax, unit


def _finished(ax: Axes, components: Sequence[Any], points: list, unit: float) -> Axes:
    for T, P, *look in points:
        parts.measured(ax, T, P / unit, *look)
    parts.title(ax, components)
    style.legend(ax)
    return ax
