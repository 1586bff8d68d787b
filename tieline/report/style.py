"""The look that every plot shares, and users' text as a plot shows it.

A plot function takes `ax=None`, starts with `ax = axes(ax)`, passes every name that a user wrote
through `plain`, and returns the Axes. Nothing here changes matplotlib's global settings.
"""

from __future__ import annotations

import io
import os
import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tieline.errors import InputError
from tieline.files import write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
LIQUID, VAPOR = COLORS[:2]
MARKERS = "os^Dv<>p"
MEASURED: dict[str, Any] = {"linestyle": "none", "markersize": 4.5, "markeredgewidth": 0.9}
"""Keywords of `ax.plot` for measured points."""
SIZE = (5.4, 4.0)


def axes(ax: Axes | None = None, *, managed: bool = True) -> Axes:
    """`ax`, or new Axes, in the shared style. Unless `managed`, pyplot knows nothing of them."""
    from matplotlib.figure import Figure

    if ax is None and managed:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=SIZE, layout="constrained").add_subplot()
    elif ax is None:
        ax = Figure(figsize=SIZE, layout="constrained").add_subplot()
    if not ax.has_data():
        ax.set_prop_cycle(color=COLORS)
    ax.tick_params(which="both", direction="in", top=True, right=True)
    return ax


def plain(text: object) -> str:
    """Text that matplotlib shows as written: no mathematics, and not hidden from a legend."""
    shown = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(text)).replace("$", r"\$")
    return f" {shown}" if shown.startswith("_") else shown


def legend(ax: Axes, **options: Any) -> None:
    """A legend with one entry for each label, if anything has one."""
    handles, labels = ax.get_legend_handles_labels()
    if labels:
        entries = dict(zip(labels, handles))
        ax.legend(entries.values(), entries, **{"frameon": False, "fontsize": 9, **options})


def pressure_unit(P: Any) -> tuple[float, str]:
    """The unit that suits these pressures [Pa], as (its size in Pa, its name)."""
    top = np.nanmax(np.append(np.ravel(P), 0.0))
    return (1e6, "MPa") if top >= 1e6 else (1e3, "kPa") if top >= 1e3 else (1.0, "Pa")


def rendered(ax: Axes, kind: str) -> bytes:
    """The figure of `ax` as a file's content; the same figure gives the same SVG."""
    import matplotlib

    buffer = io.BytesIO()
    extra: dict[str, Any] = {"metadata": {"Date": None, "Creator": None}} if kind == "svg" else {}
    with matplotlib.rc_context({"svg.hashsalt": "tieline"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        ax.get_figure(root=True).savefig(buffer, format=kind, dpi=160, **extra)  # type: ignore[union-attr]
    return buffer.getvalue()


def save(ax: Axes, path: str | os.PathLike[str]) -> None:
    """Write the figure of `ax` atomically, as PNG, SVG or PDF by the name's ending.

    >>> data = tl.read_data("examples/data/methanol_water_50C.csv")
    >>> tl.plot.save(tl.plot.fit(tl.fit("NRTL", data, fixed="alpha")), "fit.png")
    """
    write_atomically(path, rendered(ax, kind_of(path)))


def kind_of(path: str | os.PathLike[str]) -> str:
    """The form of plot that a file's name asks for."""
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in ("png", "svg", "pdf"):
        raise InputError(f"Cannot write a plot as {os.fspath(path)}: end it in .png, .svg or .pdf.")
    return kind
