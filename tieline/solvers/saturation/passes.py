"""The passes that find a bubble or dew point. Each takes the states that have a certain status.

1. Every state: substitution from Raoult's law, and Newton's method if volumes need a search.
2. Those not converged: the continuation of `search`.
3. Those found, if stability is checked: a tangent-plane test, and a test of the point's kind.
4. Those in doubt: the scan of `by_stability`, whose answer wins. If it sees none, a state gets

   | in doubt because                                    | the status     |
   |-----------------------------------------------------|----------------|
   | pass 2 found nothing                                | NO_SOLUTION    |
   | the feed is unstable at the point                   | UNSTABLE       |
   | the point is of another kind, as of two liquids     | NO_SOLUTION    |
   | its vapour is so dense that another may come first  | OK             |

   Except in the last case, a scan that cannot finish gives NOT_CONVERGED instead.
"""

import functools
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from tieline.engine.arrays import Array
from tieline.engine.control import choose
from tieline.engine.problems import Pass, Problem
from tieline.engine.status import Status
from tieline.solvers import stability
from tieline.solvers.phase import raoult
from tieline.solvers.phase.base import STABLE, PhaseModel
from tieline.solvers.saturation import boundary, by_stability, search, substitution
from tieline.solvers.saturation.boundary import Boundary, Goal
from tieline.solvers.scan import Line

_IN_DOUBT = -1  # a status beside those of `Status`: for the last pass to settle
_DENSE_VAPOR = 0.5  # a packing above which the vapour of a point may be a liquid in all but name
_JUST_INSIDE = 1e-4  # in ln T or ln P


class Found(NamedTuple):
    """One state's answer."""

    T: Array
    P: Array
    w: Array  # (N,): the incipient phase
    unknowns: Array  # (N + 3,), those of `boundary`
    envelope_limit: Array  # as in `search.Outcome`
    status: Array
    status_if_none: Array  # for a state in doubt, as in the table above

    @property
    def point(self) -> Boundary:
        return Boundary(self.T, self.P, self.unknowns[:-3], self.unknowns[-3], self.unknowns[-2])


@functools.cache
def problem(count: int, dew: bool, free_T: bool, check_stability: bool) -> Problem:
    """Its spec is a `Goal`, whose `dew` and `free_T` must be these.

    Only the first pass is compiled for them. The later ones serve all four kinds of point.
    """
    first = Pass(_from_raoult, (dew, free_T), is_even=True)
    passes = [first, Pass(_by_continuation, after=Status.NOT_CONVERGED)]
    if check_stability:
        passes.append(Pass(_test_feed, after=Status.OK))
    passes.append(Pass(_by_stability, after=_IN_DOUBT))
    spec = Goal(np.zeros(count), 0.0, False, False, False)
    blank = Found(0.0, 0.0, np.zeros(count), np.zeros(count + 3), np.nan, 0, 0)
    return Problem(spec, blank, tuple(passes), functools.partial(_differentiable, dew, free_T))


def _as_found(goal: Goal, point: Boundary, status: Array, envelope_limit: Array = jnp.nan) -> Found:
    w, unknowns = point.incipient(goal.z), point.unknowns(goal.free_T)
    return Found(point.T, point.P, w, unknowns, envelope_limit, status, status)


def _in_doubt(found: Found, status_if_none: Array) -> Found:
    return found._replace(status=_IN_DOUBT, status_if_none=status_if_none)


def _if_plainly_wanted(
    fluid: PhaseModel, goal: Goal, point: Boundary, trend: Array, solved: Array
) -> Found:
    """OK only for a point of the kind asked for, far from critical. `search` judges any other."""
    wanted = boundary.is_normal(trend, goal.dew, goal.free_T) ^ goal.retrograde
    distinct = boundary.density_gap(fluid, goal.z, point, goal.dew) > boundary.CLEAR_GAP
    status = jnp.where(solved & wanted & distinct, Status.OK, Status.NOT_CONVERGED)
    return _as_found(goal, point, status)


def _from_raoult(fluid: PhaseModel, goal: Goal, _: Found, dew: bool, free_T: bool) -> Found:
    goal = goal._replace(dew=dew, free_T=free_T)  # as plain bools, so that no other case is traced
    start = raoult.saturation(fluid, goal.z, goal.given, dew, free_T)
    if fluid.has_explicit_volumes:
        return _if_plainly_wanted(fluid, goal, *substitution.converge(fluid, goal, start))
    guess = substitution.approach(fluid, goal, start, substitution.QUICK)
    return _if_plainly_wanted(fluid, goal, *boundary.solve(fluid, goal, guess))


def _by_continuation(fluid: PhaseModel, goal: Goal, _: Found) -> Found:
    outcome = search.search(fluid, goal)
    # A lone solution is the answer even if it is of the retrograde kind, as for hydrogen in oil.
    solved = outcome.quality >= jnp.where(goal.retrograde, search.WANTED, search.OTHER_SOLUTION)
    # A scan cannot see a pure fluid boil, so only its whole curve shows that it does not.
    is_pure = jnp.count_nonzero(goal.z) == 1
    unproven = is_pure & jnp.isnan(outcome.envelope_limit) & fluid.has_critical_point
    failure = jnp.where(unproven, Status.NOT_CONVERGED, Status.NO_SOLUTION)
    failure = jnp.where(_is_defined(fluid, goal), failure, Status.OUTSIDE_DOMAIN)
    # The walk's own given value is the goal's only to within its tolerance.
    point = Boundary.from_unknowns(outcome.point.unknowns(goal.free_T), goal.given, goal.free_T)
    found = _as_found(goal, point, Status.OK, outcome.envelope_limit)
    return choose(solved, found, _in_doubt(found, failure))


def _is_defined(fluid: PhaseModel, goal: Goal) -> Array:
    """Whether the model gives the feed any fugacity at all, at Raoult's estimate of the point."""
    estimate = raoult.saturation(fluid, goal.z, goal.given, goal.dew, goal.free_T)
    isotherm = fluid.isotherm(estimate.T)
    root = isotherm.find_root(estimate.P, goal.z, STABLE)
    return jnp.isfinite(isotherm.fugacity(estimate.P, goal.z, root).ln_phi).all()


def _test_feed(fluid: PhaseModel, goal: Goal, found: Found) -> Found:
    isotherm, (feed, incipient) = fluid.isotherm(found.T), found.point.roots(goal.dew)
    plane = stability.tangent_plane(isotherm, found.P, goal.z, feed)
    x, V = jnp.stack([goal.z, found.w]), jnp.stack([feed.V, incipient.V])
    threshold = stability.CLEARLY_UNSTABLE
    trial = stability.least_stable_phase(isotherm, found.P, plane, x, V, True, threshold)
    unstable = trial.tangent_plane_distance < threshold
    # A boundary followed from low pressure may have gone on into the liquid region.
    right_kind = boundary.has_vapor_where_expected(
        isotherm, goal.z, found.point, (feed, incipient), goal.dew
    )
    vapor = choose(goal.dew, (goal.z, feed), (found.w, incipient))
    doubtful = unstable | ~right_kind | (fluid.packing(*vapor) > _DENSE_VAPOR)
    status_if_none = jnp.where(right_kind, Status.OK, Status.NO_SOLUTION)
    return choose(
        doubtful, _in_doubt(found, jnp.where(unstable, Status.UNSTABLE, status_if_none)), found
    )


def _by_stability(fluid: PhaseModel, goal: Goal, found: Found) -> Found:
    position = Line(goal.z, goal.given, goal.free_T).position(found.T, found.P)
    # A position, ln T or −ln P, rises towards the vapour. So two phases lie above a normal bubble
    # point and below a normal dew point. The scan visits a position where the feed should split:
    # at an unstable point, or just inside a stable one. It is NaN if no point was found.
    inward = jnp.where(goal.dew ^ goal.retrograde, -_JUST_INSIDE, _JUST_INSIDE)
    unstable_at = position + jnp.where(found.status_if_none == Status.UNSTABLE, 0.0, inward)
    point, by_scan = by_stability.search(fluid, goal, unstable_at)
    unfinished = (by_scan == Status.NOT_CONVERGED) & (found.status_if_none != Status.OK)
    kept = found._replace(status=jnp.where(unfinished, by_scan, found.status_if_none))
    return choose(by_scan == Status.OK, _as_found(goal, point, by_scan), kept)


def _differentiable(dew: bool, free_T: bool, fluid: PhaseModel, goal: Goal, found: Found) -> Found:
    """The answer restated as the root of its equations, from which all derivatives come."""
    goal = goal._replace(dew=dew, free_T=free_T)
    unknowns = boundary.implicit_unknowns(fluid, goal, found.unknowns)
    point = Boundary.from_unknowns(unknowns, goal.given, free_T)
    return found._replace(T=point.T, P=point.P, w=point.incipient(goal.z), unknowns=unknowns)
