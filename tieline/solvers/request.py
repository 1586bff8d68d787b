"""A public call's checked arguments, and the errors and warnings that it owes its caller."""

from collections.abc import Callable, Sequence
from typing import Any
from weakref import WeakKeyDictionary

import jax
import jax.numpy as jnp
import numpy as np

from tieline.engine import problems
from tieline.engine.arrays import Array
from tieline.engine.control import is_traced
from tieline.engine.layout import Packed
from tieline.engine.status import Status
from tieline.errors import InputError, SolverError
from tieline.mixtures import pure_curves
from tieline.mixtures.mixture import Mixture
from tieline.mixtures.unset_binaries import warn_if_unset
from tieline.mixtures.values import as_array
from tieline.solvers.codes import REASONS
from tieline.solvers.phase.base import PhaseModel
from tieline.solvers.phase.family import family_of, phase_model

UNITS = {
    "T": "K",
    "P": "Pa",
    "V": "m³/mol",
    "H": "J/mol",
    "U": "J/mol",
    "S": "J/(mol K)",
    "vapor_fraction": "",
}
_SUM_TOLERANCE = 1e-6
# By mixture, for as long as it lives, and then by `prepared`'s options.
_KEPT_FLUIDS: WeakKeyDictionary[Mixture, dict[tuple[bool, bool], Packed]] = WeakKeyDictionary()


class Request:
    """The states of one call. The one keyword that is not in `UNITS` is the composition."""

    def __init__(self, mixture: Mixture, **states: Any) -> None:
        if not isinstance(mixture, Mixture):
            raise InputError(f"Expected a mixture, as tl.mixture makes it, but got {mixture!r}.")
        if not jax.config.jax_enable_x64:  # type: ignore[attr-defined]
            raise InputError(
                "JAX's 64-bit mode has been turned off, and tieline needs it. "
                'Call jax.config.update("jax_enable_x64", True).'
            )
        self.mixture, self.count = mixture, len(mixture.components)
        # Only a mixture whose values are not traced has a fluid that is kept.
        self._kept = _KEPT_FLUIDS.get(mixture, {})
        self.traced, shapes = not self._kept and is_traced(mixture), []
        self.states: dict[str, Array] = {}
        for name, value in states.items():
            value = self.states[name] = self._checked(name, value)
            shapes.append(value.shape if name in UNITS else value.shape[:-1])
            self.traced |= not isinstance(value, np.ndarray)
        try:
            self.batch = np.broadcast_shapes(*shapes) if any(shapes) else ()
        except ValueError:
            shown = ", ".join(f"{name} {value.shape}" for name, value in self.states.items())
            raise InputError(
                f"These shapes do not broadcast: {shown}. States run along the leading axes, and "
                "components along the last."
            ) from None

    def __getitem__(self, name: str) -> Array:
        return self.states[name]

    def _checked(self, name: str, value: Any) -> Array:
        value = as_array(value, name)
        if name not in UNITS:
            return self._composition(name, value)
        if isinstance(value, np.ndarray) and value.size:
            low, high = (value.min(), value.max()) if value.ndim else (float(value),) * 2
            if name == "vapor_fraction":
                wanted, fine = "from 0 to 1", low >= 0 and high <= 1
            elif name in "HSU":
                wanted, fine = f"finite, in {UNITS[name]}", -np.inf < low and high < np.inf
            else:
                wanted, fine = f"positive and finite, in {UNITS[name]}", low > 0 and high < np.inf
            if not fine:
                held = f"runs from {low:g} to {high:g}" if low < high else f"holds {low:g}"
                raise InputError(f"{name} must be {wanted}, but {held}.")
        return value

    def _composition(self, name: str, value: Any) -> Array:
        if value.shape[-1:] != (self.count,):
            raise InputError(
                f"{name} has shape {value.shape}, but its last axis must hold the mole fractions "
                f"of all {self.count} components ({', '.join(map(str, self.mixture.components))})."
            )
        if not isinstance(value, np.ndarray):
            # Nothing can be raised under a transform, so a bad state is made to fail instead.
            total = value.sum(-1, keepdims=True)
            fine = (value.min(-1, keepdims=True) >= 0) & (abs(total - 1) < 1e-3)
            return value / total * jnp.where(fine, 1.0, jnp.nan)
        if value.ndim == 1:  # plain floats check one state several times as fast
            listed = value.tolist()
            if min(listed) >= 0 and abs(sum(listed) - 1) <= _SUM_TOLERANCE:
                return value / sum(listed)
        total = value @ np.ones(self.count)
        if value.size and not (value.min() >= 0 and abs(total - 1).max() <= _SUM_TOLERANCE):
            rows = value.reshape(-1, self.count)
            bad = rows[np.argmin((rows >= 0).all(1) & (abs(rows.sum(1) - 1) <= _SUM_TOLERANCE))]
            raise InputError(
                f"{name} = {bad.tolist()} sums to {bad.sum():.9g}, but mole fractions sum to 1. "
                "Divide amounts by their sum."
                if (bad >= 0).all()
                else f"{name} = {bad.tolist()}: mole fractions must be numbers, and not negative."
            )
        return value / total[..., None]

    @property
    def family(self) -> type[PhaseModel]:
        """The class that describes the mixture's phases."""
        return family_of(self.mixture)

    def fluid(self, *, vapor: bool = True, caloric: bool = False) -> Packed | PhaseModel:
        """The mixture in the form that `problems.solve` takes for these states."""
        kept = self._kept.get((vapor, caloric))
        found = kept or prepared(self.mixture, vapor=vapor, caloric=caloric)
        return found.tree if self.traced and isinstance(found, Packed) else found

    def solve(self, problem: problems.Problem, spec: Any, **needs: bool) -> Any:
        """The problem's answer at each state. `needs` are the keywords of `fluid`."""
        return problems.solve(problem, self.fluid(**needs), spec, self.batch)

    def require_liquid_volumes(self) -> None:
        """Refuse a mixture whose liquid takes its volume from a correlation that it lacks."""
        for role in self.family.liquid_volume_curves:
            pure_curves.require(self.mixture, role)

    def warn_outside(self, T: Array, x: Array, roles: Sequence[str] | None = None) -> None:
        """Warn where correlations are used out of range: these, or else those of the fugacities."""
        roles = self.family.fugacity_curves(self.mixture) if roles is None else roles
        if roles and not self.traced:
            pure_curves.warn_outside(self.mixture, roles, T, x)

    def raise_on_failure(
        self, what: str, status: Array, reason: Callable[[tuple[int, ...]], str] | None = None
    ) -> None:
        """Raise for the first failed state. `reason` may say more for the state at an index."""
        if self.traced or not np.count_nonzero(status):
            return
        at = tuple(int(k) for k in np.argwhere(status != Status.OK)[0])
        state = ", ".join(self._shown(name, at) for name in self.states)
        code = Status(int(status[at]))
        message = f"No {what} at {state}: {(reason and reason(at)) or REASONS[code]}."
        if self.batch:
            message += (
                f" That is state {at[0] if len(at) == 1 else at}, and {np.count_nonzero(status)} "
                f"of {status.size} failed; strict=False returns the others."
            )
        raise SolverError(message, code)

    def _shown(self, name: str, at: tuple[int, ...]) -> str:
        if name in UNITS:
            return f"{name} = {shown(name, np.broadcast_to(self[name], self.batch)[at])}"
        row = np.broadcast_to(self[name], (*self.batch, self.count))[at]
        return f"{name} = [{', '.join(f'{value:.6g}' for value in row)}]"


def shown(name: str, value: float, digits: int = 6) -> str:
    """A state variable with its unit, for a message."""
    if name == "P" and value >= 1e5:
        return f"{value / 1e5:.{digits}g} bar"
    return f"{value:.{digits}g} {UNITS[name]}".strip()


def prepared(mixture: Mixture, *, vapor: bool = True, caloric: bool = False) -> Packed | PhaseModel:
    """The mixture's `phase_model`: `Packed`, and kept, unless its values are traced."""
    if kept := _KEPT_FLUIDS.get(mixture, {}).get((vapor, caloric)):
        return kept
    fluid = phase_model(mixture, vapor=vapor, caloric=caloric)
    if is_traced(fluid):
        return fluid
    warn_if_unset(mixture, vapor=vapor)
    return _KEPT_FLUIDS.setdefault(mixture, {}).setdefault((vapor, caloric), Packed(fluid))
