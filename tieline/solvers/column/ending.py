"""Find where one leg of a run ends, and its states up to there.

An end on time or on an amount at constant reflux is known beforehand, and takes one pass. Any
other is an event: one pass finds it, and a second spreads the marks evenly up to it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tieline.solvers.column import equations
from tieline.solvers.column.equations import COLLECTED, REMAINING, VAPOR, Setting
from tieline.solvers.column.liquids import Liquids
from tieline.solvers.column.passes import MARKS, TINY, Integrator, Watch
from tieline.solvers.column.plan import Outcome

DRY, UNREACHABLE, SPLIT, LOST = "dry", "unreachable", "second liquid", "not converged"
_MARGIN = 1e-6  # by which a purity must have been above a limit, to fall through it


class Leg(NamedTuple):
    """The `states` at the `marks`, and the name of its `end`. `stage` is where a liquid split."""

    start: np.ndarray
    marks: np.ndarray
    states: np.ndarray
    end: str
    stage: int = 0

    @property
    def failed(self) -> bool:
        return self.end in (DRY, UNREACHABLE, SPLIT, LOST)


def idle(start: np.ndarray, end: str) -> Leg:
    """A leg of no length."""
    return Leg(start, np.zeros(MARKS), np.broadcast_to(start, (MARKS, *start.shape)), end)


class Finder:
    """For the parameters `p`."""

    def __init__(self, integrator: Integrator, p: Any, liquids: Liquids) -> None:
        self._integrator, self._p, self._liquids = integrator, p, liquids

    def heated(self, setting: Setting, start: np.ndarray) -> Leg:
        """With no flow, so that each stage gets the enthalpy of its bubble point."""
        marks = self._moment(setting, start) * np.linspace(0.5, 1.0, MARKS)
        found = self._integrator.values(self._p, setting, start, marks)
        return Leg(start, marks, found.states, "") if _whole(found) else idle(start, LOST)

    def startup(self, setting: Setting, start: np.ndarray) -> Leg:
        """At total reflux, for far longer than it takes to settle."""
        moment = self._moment(setting, start)
        spread = lambda length: np.geomspace(min(moment, length / MARKS), length, MARKS)
        length = 50 * setting.stages * start[:, : len(setting.key)].sum()
        return self._sound(setting, start, spread, length, "")

    def step(self, setting: Setting, start: np.ndarray, watches: list[Watch]) -> Leg:
        """Up to the first of the `watches`."""
        count, moment = len(setting.key), self._moment(setting, start)
        spread = lambda length: np.append(
            min(moment, length / (2 * MARKS)), np.linspace(0.0, length, MARKS)[1:]
        )
        overrun = {watch.name: watch.overrun(setting, 0.0, start) for watch in watches}
        # A purity that is to fall through a limit must first be above it.
        falling = [one for one in watches if one.sign < 0 and one.gauge != REMAINING]
        margin = lambda watch: 0.0 if watch.name == UNREACHABLE else _MARGIN
        waiting = {one.name for one in falling if overrun[one.name] > -margin(one)}
        for watch in watches:
            if watch not in falling and overrun[watch.name] >= -1e-12 * watch.limit:
                return idle(start, watch.name)
        speeds = {VAPOR: 1.0}
        if not setting.purity:
            speeds[COLLECTED] = speeds[REMAINING] = setting.draw
        longest = 2 * start[-1, :count].sum() / (setting.draw or equations.LEAST_DRAW)
        known = [(-overrun[w.name] / speeds[w.gauge], w.name) for w in watches if w.gauge in speeds]
        length, end = min([*known, (longest, LOST)])
        events = {watch.name: watch for watch in watches if watch.gauge not in speeds}
        patience = 10 * setting.stages * start[1:-1, :count].sum() + 10 * moment
        while True:
            active = [_turned(w, setting) if w.name in waiting else w for w in events.values()]
            reach = min(length, patience) if UNREACHABLE in waiting else length
            found = self._integrator.values(self._p, setting, start, spread(reach), active)
            if not found.event:
                break
            armed = [one for one in active if one.armed <= found.vapor]
            first = max(armed, key=lambda one: one.overrun(setting, found.vapor, found.end))
            if first.name not in waiting:
                length, end = float(found.vapor), first.name
                break
            waiting.remove(first.name)
            events[first.name] = events[first.name]._replace(armed=float(found.vapor))
        if UNREACHABLE in waiting and (found.event or _whole(found)):
            return idle(start, UNREACHABLE)
        done = None if found.event else found
        return self._sound(setting, start, spread, length, end, done, events.get(end))

    def _moment(self, setting: Setting, start: np.ndarray) -> float:
        """An amount of vapour that changes nothing, but lies past the integrator's first steps."""
        held = start[1:, : len(setting.key)].sum(1)
        return max(100 * self._integrator.tolerance * held.min(), 1e-7 * held.sum())

    def _sound(
        self,
        setting: Setting,
        start: np.ndarray,
        spread: Callable[[float], np.ndarray],
        length: float,
        end: str,
        found: Outcome | None = None,
        event: Watch | None = None,
    ) -> Leg:
        """The leg to `length`, or as far as the integrator gets and every stage is one liquid."""
        stage = 0
        for _ in range(10):
            if not length:
                break
            found = found or self._integrator.values(self._p, setting, start, spread(length))
            if not _whole(found):
                length, end = 0.99 * float(found.vapor), end if end == SPLIT else LOST
            elif flaw := self._liquids.flaw(found.states):
                # Stop just before the flaw; but if it comes early, first look closer.
                last = flaw.mark if flaw.mark < MARKS // 2 else flaw.mark - 1
                length = spread(length)[last] if last else 0.0
                end, stage = SPLIT if flaw.splits else LOST, flaw.stage
            else:
                leg = Leg(start, spread(length), found.states, end, stage)
                if event and not leg.failed:
                    return _landed(leg, setting, event, found.rates)
                return leg
            found = None
        return idle(start, end)._replace(stage=stage)


def _whole(found: Outcome) -> bool:
    return bool(np.isfinite(found.states[-1]).all())


def _turned(watch: Watch, setting: Setting) -> Watch:
    """The event after which a falling purity can be watched for."""
    margin = (setting.purity - watch.limit) / 2 if watch.name == UNREACHABLE else _MARGIN
    return watch._replace(sign=1, limit=watch.limit + margin)


def _landed(leg: Leg, setting: Setting, event: Watch, rates: np.ndarray) -> Leg:
    """The event was found by interpolation. One Newton step puts the last state right on it."""
    rates = rates * equations.smooth(len(setting.key))
    miss = event.overrun(setting, leg.marks[-1] + 1j * TINY, leg.states[-1] + 1j * TINY * rates)
    if not abs(miss.real) * TINY < 1e-4 * leg.marks[-1] * abs(miss.imag):
        return leg
    marks, states, further = leg.marks.copy(), leg.states.copy(), -miss.real * TINY / miss.imag
    marks[-1] += further
    states[-1] += further * rates
    return leg._replace(marks=marks, states=states)
