"""Follow two coexisting phases for as long as they are stable, and say how they end."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from tieline.errors import warn
from tieline.solvers.diagrams.coexistence import Coexistence
from tieline.solvers.diagrams.continuation import (
    Lost,
    Point,
    correct,
    critical_between,
    crossing,
    follow,
    on_curve,
    settle,
)
from tieline.solvers.diagrams.kernels import LN_ABSENT
from tieline.solvers.request import shown
from tieline.solvers.stability import CLEARLY_UNSTABLE

_MERGED = 4e-3
LN_DILUTE = np.log(1e-5)
EDGE, CRITICAL, THREE_PHASE, LIMIT, LOST = "edge", "critical", "three-phase", "limit", "lost"

Rival = Callable[[Coexistence, np.ndarray], tuple[np.ndarray, Any] | None]
"""Gives a phase (ln x and ln V, and its flag) that proves the coexisting ones unstable, if any."""


class Junction(NamedTuple):
    """Three phases that coexist."""

    system: Coexistence
    u: np.ndarray


class Branch(NamedTuple):
    """`end` says why the points stop."""

    system: Coexistence
    points: list[Point]
    end: str
    junction: Junction | None = None


def walk(
    system: Coexistence, start: Point, rival: Rival, *, mirrored: bool, free: Sequence[int] = ()
) -> Branch:
    """From `start`, to a bound, a third phase, or an edge where one of `free` has run out.

    A `mirrored` curve ends at a critical point, past which it is itself with the phases swapped.
    """
    points = [start]
    steps = follow(system, start)
    try:
        while not (gone := _running_out(system, points[-1], free)):
            point = next(steps, None)
            if point is None:
                return Branch(system, points, LIMIT)
            if not point.bridged and rival(system, point.u):
                return _to_junction(system, points, point, rival)
            points.append(point)
            if point.critical and mirrored:
                return Branch(system, points, CRITICAL)
    except Lost:
        return _to_merger(system, points) if mirrored else Branch(system, points, LOST)
    edge = diluted(system, points[-1].u, gone[0], LN_ABSENT)
    return Branch(system, points + ([Point(edge.u, 0 * edge.u)] if edge else []), EDGE)


def searched_rival(system: Coexistence, u: np.ndarray) -> tuple[np.ndarray, Any] | None:
    """A `Rival` for any number of components, by the search that the flash uses."""
    pair = system.blocks(u)[[0, -1]]
    distance, block, liquid = system.kernels.least_distance(pair, system.liquid[0], u[-2:])
    return (block, liquid) if distance < CLEARLY_UNSTABLE else None


def diluted(system: Coexistence, u: np.ndarray, component: int, ln_x: float) -> Point | None:
    """From `u`, where a component is a trace, the point where its richest phase has `ln_x`."""
    places = system.blocks(np.arange(len(u)))[:, component]
    guess = u.copy()
    guess[places] += ln_x - u[places].max()
    point = settle(system, guess, places[u[places].argmax()])
    return point if point and system.distinct(point.u, 1e-3) else None


def warn_if_lost(end: str, T: float, P: float) -> None:
    """Tell the user of a curve that stops short."""
    if end == LOST:
        warn(
            f"A curve could not be followed past T = {shown('T', T)}, P = {shown('P', P)}, and "
            "stops there. The model may be undefined beyond; check its parameters, or set limits=."
        )


def _running_out(system: Coexistence, point: Point, free: Sequence[int]) -> list[int]:
    ln_x, slope = system.blocks(point.u), system.blocks(point.tangent)
    return [k for k in free if ln_x[:, k].max() < LN_DILUTE and slope[:, k].max() < -0.3]


def _to_merger(system: Coexistence, points: list[Point]) -> Branch:
    """A curve can turn too sharply for a leap, until rounding swamps it. Its mirror closes it."""
    if system.distinct(points[-1].u, _MERGED) or len(points) < 3:
        return Branch(system, points, LOST)
    while len(points) > 2 and not system.distinct(points[-1].u, _MERGED / 2):
        points.pop()
    u, tangent = (system.chosen(vector, (1, 0))[1] for vector in points[-1][:2])
    middle = critical_between(system, points[-1], Point(u, -tangent))
    if abs((middle.u - points[-1].u) * system.weights(u)).max() > 1:
        return Branch(system, points, LOST)
    return Branch(system, [*points, middle], CRITICAL)


def _to_junction(system: Coexistence, points: list[Point], unstable: Point, rival: Rival) -> Branch:
    """Where a pair is only just unstable, its rival is close to the third phase."""
    beyond = lambda point: bool(rival(system, point.u))
    near = crossing(system, points[-1], unstable, beyond, 0 if points[-1].bridged else 7)
    block, flag = rival(system, near.u)  # type: ignore[misc]
    three = system.of([*system.liquid, flag])
    guesses = np.tile(np.concatenate([near.u[:-2], block, near.u[-2:]]), (3, 1))
    # A rival that is much like one of the pair must be set farther off, or the two would merge.
    own = system.blocks(near.u)
    away = block - own[abs(np.exp(own) - np.exp(block)).sum(1).argmin()]
    guesses[1:, len(near.u) - 2 : -2] += np.outer([0.6, 1.5], away)
    solved = (correct(three, guess, None, 40)[0] for guess in guesses)
    u = next((u for u in solved if three.distinct(u, 1e-3)), None)
    if u is None:
        return Branch(system, points, LOST)
    end, weights = on_curve(*three.chosen(u, (0, 1))), system.weights(near.u) ** 2
    # A test on a lattice is a little late to see the third phase.
    while points and (end.u - points[-1].u) * weights @ points[-1].tangent <= 0:
        points.pop()
    heading = (points[-1] if points else near).tangent
    points.append(end if end.tangent * weights @ heading > 0 else end.reversed())
    return Branch(system, points, THREE_PHASE, Junction(three, u))
