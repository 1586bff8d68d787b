"""Run a function of the fluid, with its Jacobian, for many trial parameters at many states.

A compiled row is one trial at one state, and the directions in which trials move the parameters are
data. So one compilation serves a model whatever the compounds, the data and the number of starts.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np

from tieline.engine.arrays import Array
from tieline.engine.batching import map_rows
from tieline.engine.directions import along_each
from tieline.engine.layout import Layout, Packed
from tieline.fitting.free import Free
from tieline.solvers.phase.base import PhaseModel
from tieline.solvers.phase.family import phase_model

_PADDING = 4  # the free entries are padded to a multiple of this, so that more fits share code

OfStep = Callable[[Array], Any]
"""A function of the change in the free entries."""


class Pattern(NamedTuple):
    """What compiled code depends on among the free entries: their padded count, and full names."""

    width: int
    keys: frozenset[str]

    @classmethod
    def of(cls, frees: Sequence[Free]) -> Pattern:
        """One that serves them all."""
        width = max(1, -(-max(map(len, frees)) // _PADDING)) * _PADDING
        return cls(width, frozenset(key for free in frees for key, _ in free.entries))


class TrialFluids:
    """A mixture's fluid, at any values of its free entries.

    `boiling` is the highest T and P at which its vapour is asked for. If it never is, a G^E model
    needs no vapour pressures. Fluids of one form and one `pattern` share their compiled code.
    """

    def __init__(
        self, free: Free, boiling: tuple[float, float] | None, pattern: Pattern | None = None
    ) -> None:
        self.free, self._own_values = free, free.values
        self.width, moved = pattern or Pattern.of([free])
        self.fluid = phase_model(free.mixture, vapor=boiling is not None)
        moves = free.directions()
        # With all the usual ones in, another choice among them needs no other compilation.
        usual = lambda one: one.fit or one.temperature_term or one.key in moved
        directions = {}
        for key in (one.key for one in free.mixture.model.parameters.values() if usual(one)):
            directions[key] = np.zeros((self.width, *np.shape(self.fluid.p[key])))
            directions[key][: len(free)] = moves.get(key, 0.0)
        self._common = Packed((self.fluid, directions))
        self._key = (self.fluid.form.key, tuple(directions))
        moves_pure = any(
            free.mixture.model.parameters.by_key[key].kind != "binary" for key in moved
        )
        self._needs_new_estimates = moves_pure and "estimates" in self.fluid.tables
        self.may_be_critical = moves_pure or bool(
            boiling and self.fluid.may_be_supercritical(*boiling)
        )
        self._layouts: dict[Any, tuple[Layout, Layout]] = {}

    def linearized(
        self,
        function: Callable[[PhaseModel, Any], tuple[Array, Any]],
        key: Any,
        trials: np.ndarray,
        states: Any,
        example: tuple[np.ndarray, Any],
    ) -> tuple[np.ndarray, np.ndarray, Any]:
        """`function(fluid, state)`'s vector, its Jacobian in the free entries, and the rest.

        `trials` is (trials, free entries). Each leaf of `states`, and of the results, has
        leading axes for trials and states; in `states` the first may have length 1.
        `example` has the shapes of one result, and `key` tells `function` from any other.
        """

        def with_jacobian(at: OfStep, step: Array) -> tuple[Array, Array, Any]:
            # `jax.linearize` would store all that a loop over phases works out, and never compile.
            along = lambda direction: jax.jvp(at, (step,), (direction,), has_aux=True)
            return along_each(along, np.eye(self.width), out_axes=(None, 1, None))

        blank = (example[0], np.zeros((len(example[0]), self.width)), example[1])
        vector, jacobian, rest = self._run(with_jacobian, function, key, trials, states, blank)
        return vector, jacobian[..., : len(self.free)], rest

    def mapped(
        self,
        function: Callable[[PhaseModel, Any], Any],
        key: Any,
        trials: np.ndarray,
        states: Any,
        example: Any,
    ) -> Any:
        """As `linearized`, for any pytree of results, and with no Jacobian."""
        return self._run(
            lambda at, step: at(step), function, (key, "plain"), trials, states, example
        )

    def _run(
        self,
        evaluate: Callable[[OfStep, Array], Any],
        function: Callable[[PhaseModel, Any], Any],
        key: Any,
        trials: np.ndarray,
        states: Any,
        example: Any,
    ) -> Any:
        """What `evaluate` makes of `function` at each trial's step, and at each state."""
        steps = (trials - self._own_values) @ np.eye(len(self.free), self.width)
        estimates = self._estimates(trials) if self._needs_new_estimates else None
        inputs = (steps[:, None], estimates, states)
        batch = (len(trials), jax.tree.leaves(states)[0].shape[1])

        def one(common: Any, inputs: Any) -> Any:
            step, estimates, state = inputs
            return evaluate(lambda step: function(_stepped(common, step, estimates), state), step)

        if key not in self._layouts:
            first = jax.tree.map(lambda leaf: leaf[0, 0], inputs)
            self._layouts[key] = Layout(first), Layout(example)
        takes, gives = self._layouts[key]
        rows = map_rows(
            (key, self._key), one, self._common, takes.rows(inputs, batch), takes, gives
        )
        return gives.unpack(rows.reshape(*batch, gives.width))

    def at(self, values: np.ndarray) -> PhaseModel:
        """The fluid of one trial."""
        step = (values - self._own_values) @ np.eye(len(self.free), self.width)
        fluid = _stepped(self._common.tree, step, None)
        return fluid.with_estimates() if self._needs_new_estimates else fluid

    def _estimates(self, trials: np.ndarray) -> Any:
        """A trial that changes the pure components needs first guesses of its own."""
        tables = [self.at(values).tables["estimates"] for values in trials]
        return jax.tree.map(lambda *leaves: np.stack(leaves)[:, None], *tables)


def _stepped(
    common: tuple[PhaseModel, dict[str, Array]], step: Array, estimates: Any
) -> PhaseModel:
    """The fluid with its free entries changed by `step`, and with these estimates if any."""
    fluid, directions = common
    along = lambda moves: (step.reshape(-1, *[1] * (moves.ndim - 1)) * moves).sum(0)
    p = {**fluid.p, **{key: fluid.p[key] + along(moves) for key, moves in directions.items()}}
    tables = fluid.tables if estimates is None else {**fluid.tables, "estimates": estimates}
    return dataclasses.replace(fluid, p=p, tables=tables)
