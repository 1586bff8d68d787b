"""Bubble and dew points, as users ask for them."""

import numpy as np

from tieline.engine import problems
from tieline.engine.arrays import Array, EitherArray
from tieline.engine.results import Result
from tieline.engine.status import Status
from tieline.mixtures.mixture import Mixture
from tieline.solvers.request import Request, shown
from tieline.solvers.saturation import passes
from tieline.solvers.saturation.boundary import Goal


class SaturationPoint(Result):
    """`T` [K], `P` [Pa], the liquid `x` and the vapour `y`."""

    T: EitherArray
    P: EitherArray
    x: EitherArray
    y: EitherArray
    ok: EitherArray
    status: EitherArray


def bubble_pressure(
    mixture: Mixture,
    *,
    T: Array,
    x: Array,
    check_stability: bool = True,
    retrograde: bool = False,
    strict: bool = True,
) -> SaturationPoint:
    """The pressure [Pa] at which the liquid x starts to boil at T [K], and its vapour y.

    Arguments broadcast over leading axes. A liquid that would split first, or whose new phase is
    a liquid, is a failure unless `check_stability` is false. Where there are two solutions,
    `retrograde` picks the unusual one.

    A failed state raises `tl.SolverError`; with `strict=False`, or under a JAX transform, it is
    NaN, with `.ok` false and the reason in `.status`.

    >>> mix = tl.mixture("PR", ["methane", "ethane"])
    >>> round(float(tl.bubble_pressure(mix, T=280.0, x=[0.3046, 0.6954]).P) / 1e5, 1)
    61.4
    """
    return _saturation(Request(mixture, T=T, x=x), check_stability, retrograde, strict)


def bubble_temperature(
    mixture: Mixture,
    *,
    P: Array,
    x: Array,
    check_stability: bool = True,
    retrograde: bool = False,
    strict: bool = True,
) -> SaturationPoint:
    """The temperature [K] at which the liquid x starts to boil at P [Pa]; see `bubble_pressure`.

    >>> round(float(tl.bubble_temperature(tl.mixture("PR", ["propane"]), P=1e5, x=[1.0]).T))
    231
    """
    return _saturation(Request(mixture, P=P, x=x), check_stability, retrograde, strict)


def dew_pressure(
    mixture: Mixture,
    *,
    T: Array,
    y: Array,
    check_stability: bool = True,
    retrograde: bool = False,
    strict: bool = True,
) -> SaturationPoint:
    """The pressure [Pa] at which the vapour y starts to condense at T [K]; see `bubble_pressure`.

    Of two dew points this is the lower, and with `retrograde` the upper.

    >>> mix = tl.mixture("PR", ["methane", "ethane"])
    >>> round(float(tl.dew_pressure(mix, T=280.0, y=[0.365, 0.635], retrograde=True).P) / 1e5, 1)
    63.4
    """
    return _saturation(Request(mixture, T=T, y=y), check_stability, retrograde, strict)


def dew_temperature(
    mixture: Mixture,
    *,
    P: Array,
    y: Array,
    check_stability: bool = True,
    retrograde: bool = False,
    strict: bool = True,
) -> SaturationPoint:
    """The temperature [K] at which the vapour y starts to condense at P [Pa].

    Of two dew points this is the hotter, and with `retrograde` the colder. See `bubble_pressure`.

    >>> mix = tl.mixture("PR", ["nitrogen", "water"])
    >>> round(float(tl.dew_temperature(mix, P=1e5, y=[0.9, 0.1]).T))
    321
    """
    return _saturation(Request(mixture, P=P, y=y), check_stability, retrograde, strict)


def _saturation(
    request: Request, check_stability: bool, retrograde: bool, strict: bool
) -> SaturationPoint:
    """`request` holds the given one of T and P, and then the feed: x, or for a dew point y."""
    (given_name, given), (feed_name, z) = request.states.items()
    dew, free_T = feed_name == "y", given_name == "P"
    goal = Goal(z, given, dew, free_T, retrograde)
    found = request.solve(passes.problem(request.count, dew, free_T, bool(check_stability)), goal)

    status = found.status[()]
    ok = status == int(Status.OK)
    if strict and (request.batch or request.traced or not ok):
        kind = f"{'retrograde ' * bool(retrograde)}{'dew' if dew else 'bubble'} point"
        request.raise_on_failure(kind, found.status, lambda at: _why_none(goal, found, at))
    feed = z + np.zeros(found.w.shape) if request.batch else z
    T, P, feed, w = problems.nan_unless(ok, [found.T, found.P, feed, found.w])
    request.warn_outside(T, feed)
    x, y = (w, feed) if dew else (feed, w)
    return SaturationPoint(T=T, P=P, x=x, y=y, ok=ok, status=status)


def _why_none(goal: Goal, found: passes.Found, at: tuple[int, ...]) -> str:
    """In words, what the whole envelope showed of the state at this index, if it was seen."""
    limit = float(found.envelope_limit[at])
    if found.status[at] != Status.NO_SOLUTION or np.isnan(limit):
        return ""
    if np.broadcast_to(goal.given, found.status.shape)[at] > limit:
        name, highest, digits = (
            ("P", "cricondenbar", 3) if goal.free_T else ("T", "cricondentherm", 4)
        )
        pure = np.count_nonzero(np.broadcast_to(goal.z, found.w.shape)[at]) == 1
        owner = f"fluid's critical {name}" if pure else f"mixture's {highest}"
        return f"this {owner} is {shown(name, limit, digits)}"
    if goal.retrograde:
        return "this state is outside the retrograde region"
    return f"past its critical point this mixture has only {'bubble' if goal.dew else 'dew'} points"
