"""Equal fugacities and pressures of two or three phases.

Unknowns: ln x and ln V of each phase, then ln T and ln P. Logarithms keep a solubility of 1e-20
as exact as any other. Which unknowns are held decides which curve the equations describe.
"""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from tieline.solvers.diagrams.continuation import Point, on_curve
from tieline.solvers.diagrams.kernels import Kernels

# The most that one step may change each of these.
_X, _LN_X, _LN_V, _LN_T, _LN_P = 0.03, 1.0, 0.25, 0.02, 0.2
Limits = tuple[float, float]
ANY: Limits = (0.0, np.inf)


@dataclasses.dataclass(frozen=True, eq=False)
class Coexistence:
    """`liquid` has each phase's flag, and `held` the places of the unknowns that do not change.

    If all of the first phase's composition is held, it is a feed and the others are incipient.
    """

    kernels: Kernels
    liquid: tuple[bool, ...]
    held: tuple[int, ...]
    T_limits: Limits = ANY
    P_limits: Limits = ANY

    @functools.cached_property
    def size(self) -> int:
        return len(self.liquid) * (self.kernels.count + 1) + 2

    @functools.cached_property
    def low(self) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.log([*np.zeros(self.size - 2), self.T_limits[0], self.P_limits[0]])

    @functools.cached_property
    def high(self) -> np.ndarray:
        return np.log([*np.full(self.size - 2, np.inf), self.T_limits[1], self.P_limits[1]])

    @functools.cached_property
    def _columns(self) -> np.ndarray:
        """For each phase, the places of the unknowns that it depends on."""
        own = self.blocks(np.arange(self.size))
        return np.hstack([own, np.tile([self.size - 2, self.size - 1], (len(own), 1))])

    def of(self, liquid: Sequence[Any]) -> Coexistence:
        """The same conditions, for other phases."""
        return dataclasses.replace(self, liquid=tuple(map(bool, liquid)))

    def blocks(self, u: np.ndarray) -> np.ndarray:
        """ln x and ln V, with an axis for the phases."""
        return u[..., :-2].reshape(*u.shape[:-1], len(self.liquid), self.kernels.count + 1)

    def liquidity(self, u: np.ndarray) -> np.ndarray:
        """`Kernels.liquidity` of each phase."""
        return self.kernels.liquidity(self.blocks(u), u[..., -2:-1], self.liquid)

    def linearized(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`Kernels.linearized` of each phase."""
        return self.kernels.linearized(u[..., self._columns], self.liquid)

    def equations(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        N, (values, slopes) = self.kernels.count, self.linearized(u)
        table = np.zeros((*values.shape, self.size + 1))
        table[..., -1] = values
        for phase, columns in enumerate(self._columns):
            table[:, phase][..., columns] = slopes[:, phase]
        table[:, 1:, :N] -= table[:, :1, :N]
        held = np.zeros((len(u), len(self.held), self.size + 1))
        held[:, range(len(self.held)), [place % self.size for place in self.held]] = 1.0
        feed = set(range(N)) <= set(self.held)
        others = table[:, 1:].reshape(len(u), -1, self.size + 1)
        rows = np.concatenate([table[:, 0, N : N + 2 - feed], others, held], axis=1)
        return rows[..., -1], rows[..., :-1]

    def weights(self, u: np.ndarray) -> np.ndarray:
        blocks = np.minimum(self.blocks(u), 0.0)
        weights = np.maximum(np.exp(blocks) / _X, 1 / (_LN_X - blocks / 8))
        weights[..., -1] = 1 / _LN_V
        state = np.broadcast_to([1 / _LN_T, 1 / _LN_P], (*u.shape[:-1], 2))
        return np.concatenate([weights.reshape(*u.shape[:-1], -1), state], axis=-1)

    def separation(self, u: np.ndarray) -> np.ndarray | None:
        if len(self.liquid) > 2 or self.liquid[0] != self.liquid[1]:
            return None
        scale = np.diag(self._scale(u))
        return np.hstack([scale, -scale, np.zeros((len(scale), 2))])

    def _scale(self, u: np.ndarray) -> np.ndarray:
        """√x for each ln x, so that a trace counts for little, and one for ln V."""
        return np.append(np.exp(self.blocks(u)[:, :-1].max(0) / 2), 1.0)

    def distinct(self, u: np.ndarray, by: float) -> bool:
        """Whether `u` is a solution whose phases differ, and are each mechanically stable."""
        if not np.isfinite(u).all():
            return False
        blocks, liquid, N = self.blocks(u), np.array(self.liquid), self.kernels.count
        apart = np.linalg.norm((blocks[:, None] - blocks) * self._scale(u), axis=-1)
        alike = (apart < by) & (liquid[:, None] == liquid)
        return alike.sum() == len(liquid) and bool((self.linearized(u)[1][:, N, N] < 0).all())

    def chosen(self, u: np.ndarray, which: Sequence[int]) -> tuple[Coexistence, np.ndarray]:
        """The equations and the unknowns of only these phases."""
        system = self.of([self.liquid[phase] for phase in which])
        return system, np.append(self.blocks(u)[list(which)], u[-2:])

    def leaving(self, u: np.ndarray, pair: Sequence[int]) -> tuple[Coexistence, Point]:
        """From three phases, the curve of two of them, heading the way that the third vanishes."""
        system, start = self.chosen(u, pair)
        point, N, third = on_curve(system, start), self.kernels.count, 3 - sum(pair)
        slopes = self.linearized(u)[1]
        plane = slopes[pair[0], :N] @ point.tangent[system._columns[0]]
        # The third phase keeps its composition, and its volume follows T and P.
        change = slopes[third, :, -2:] @ point.tangent[-2:]
        change -= slopes[third, :, N] * change[N] / slopes[third, N, N]
        rising = np.exp(self.blocks(u)[third, :N]) @ (change[:N] - plane) > 0
        return system, point if rising else point.reversed()
