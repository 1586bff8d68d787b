"""The numbers that a fit may change: which they are, their limits, and where to start them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tieline.codegen.notation import COMPONENT
from tieline.errors import InputError
from tieline.mixtures.mixture import Mixture, Origin
from tieline.mixtures.values import position
from tieline.models.parameters import Interval, Parameter, _interval

FITTED = Origin(("fitted",))
Entry = tuple[str, tuple[int, ...]]
"""A parameter's full name, and a place in its array."""


@dataclass(frozen=True)
class Free:
    """Some entries of a mixture's parameters, as one vector. `limits` replace declared bounds."""

    mixture: Mixture
    entries: tuple[Entry, ...]
    limits: Mapping[Entry, Interval] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.entries)

    @property
    def declared(self) -> list[Parameter]:
        return [self.mixture.model.parameters.by_key[key] for key, _ in self.entries]

    @property
    def values(self) -> np.ndarray:
        return np.array([np.asarray(self.mixture._values[key])[at] for key, at in self.entries])

    @property
    def labels(self) -> list[str]:
        """Such as "b[ethanol, benzene]"."""
        labels = []
        for (key, at), parameter in zip(self.entries, self.declared):
            places = [
                self.mixture.components[place].name if over == COMPONENT else str(place)
                for place, over in zip(at, parameter.ranges)
            ]
            name = self.mixture.model.parameters.short(key)
            labels.append(f"{name}[{', '.join(places)}]" if places else name)
        return labels

    @property
    def bounds(self) -> np.ndarray:
        """Rows low and high."""
        pairs = [self.limits.get(at, one.bounds) for at, one in zip(self.entries, self.declared)]
        return np.array(pairs).reshape(-1, 2).T

    @property
    def box(self) -> np.ndarray:
        """Rows low and high of where to look for starts. Its sides are each entry's scale."""
        return (
            np.array(list(map(_search, self.declared, self.values, *self.bounds))).reshape(-1, 2).T
        )

    def directions(self) -> dict[str, np.ndarray]:
        """By full name: how each entry, along the first axis, moves the parameter's array."""
        moves: dict[str, np.ndarray] = {}
        for place, ((key, at), parameter) in enumerate(zip(self.entries, self.declared)):
            shape = np.shape(self.mixture._values[key])
            move = moves.setdefault(key, np.zeros((len(self), *shape)))[place, ...]
            move[at] = 1.0
            if parameter.symmetric or parameter.antisymmetric:
                move[at[::-1]] = 1.0 if parameter.symmetric else -1.0
        return moves

    def at(self, vector: Any) -> Mixture:
        """The mixture with these entries set to `vector`, which may be traced."""
        mixture = self.mixture
        values, origins = dict(mixture._values), dict(mixture.origins.by_key)
        for key, moves in self.directions().items():
            fitted = sum(vector[place] * move for place, move in enumerate(moves))
            values[key], origins[key] = values[key] * ~moves.any(0) + fitted, FITTED
            if isinstance(values[key], np.ndarray):
                values[key].flags.writeable = False
        return Mixture(mixture.model, mixture.components, values, origins)

    def starts(self, count: int, seed: int) -> np.ndarray:
        """The mixture's own values, and then points that fill the box evenly.

        These are Roberts' additive sequence, on the generalised golden ratio, shifted at random.
        """
        ratio = 2.0
        for _ in range(30):
            ratio = (1 + ratio) ** (1 / (len(self) + 1))
        steps = np.arange(1, count)[:, None] / ratio ** np.arange(1, len(self) + 1)
        low, high = self.box
        spread = low + (high - low) * ((steps + np.random.default_rng(seed).random(len(self))) % 1)
        return np.vstack([np.clip(self.values, *self.bounds), spread])


def _search(parameter: Parameter, value: float, low: float, high: float) -> Interval:
    search = parameter.search
    if search and (search[0] >= high or search[1] <= low):
        search = None
    if search is None and math.isfinite(high - low):
        return low, high
    value = min(max(value, low), high)
    reach = abs(value) * (0.1 if parameter.shared else 0.5) or 1.0
    first, last = search or (value - reach, value + reach)
    return max(first, low), min(last, high)


def choose(
    mixture: Mixture,
    groups: Collection[Sequence[int]],
    free: Sequence[str] | None,
    fixed: Collection[str],
    spans_temperature: bool,
) -> Free:
    """The entries that `free` names, or else the model's own choice, less those of `fixed`.

    Each of `groups` holds the places of the components that were measured together. A bare name
    stands only for the entries that such data bear on.
    """
    held = {entry for name in fixed for entry in _named(mixture, name, groups)}
    if free is None:
        chosen = list(_usual(mixture, groups, spans_temperature))
    else:
        chosen = []
        for name in free:
            entries = _named(mixture, name, groups)
            if not entries:
                raise InputError(
                    f"No data bear on {name}: a binary parameter needs measurements on its pair."
                )
            if held.issuperset(entries):
                raise InputError(f"{name} is both free and fixed. Name it in only one.")
            chosen += entries
    order = list(mixture.model.parameters.by_key)
    kept = sorted(set(chosen) - held, key=lambda entry: (order.index(entry[0]), entry[1]))
    return Free(mixture, tuple(kept))


def bounded(free: Free, bounds: Any, groups: Collection[Sequence[int]]) -> Free:
    """`free`, kept within `bounds`: (low, high) by name, with None for no limit."""
    if not isinstance(bounds, Mapping):
        raise InputError(f'bounds={bounds!r} must be a mapping, such as {{"b": (-1000, 2500)}}.')
    limits = {}
    for name, pair in bounds.items():
        interval = _interval(name, "bounds", pair) or (-math.inf, math.inf)
        limits.update(dict.fromkeys(_named(free.mixture, str(name), groups), interval))
    return replace(free, limits=limits)


def _usual(
    mixture: Mixture, groups: Collection[Sequence[int]], spans_temperature: bool
) -> Iterator[Entry]:
    parameters = mixture.model.parameters.by_key.values()
    only_pure = all(len(group) == 1 for group in groups)
    for parameter in parameters:
        entries = _informed(mixture, parameter, groups)
        if parameter.temperature_term:
            yield from entries if spans_temperature else ()
        elif parameter.fit:
            yield from entries
        elif only_pure and parameter.kind == "pure" and parameter.search:
            # A zero switches a term off, as for a compound that does not associate.
            yield from (one for one in entries if mixture._values[one[0]][one[1]] != 0)


def _informed(
    mixture: Mixture, parameter: Parameter, groups: Collection[Sequence[int]]
) -> list[Entry]:
    entries = []
    for at in itertools.product(*map(range, np.shape(mixture._values[parameter.key]))):
        owners = {place for place, over in zip(at, parameter.ranges) if over == COMPONENT}
        if parameter.kind == "binary" and (at[0] == at[1] or at != _canonical(parameter, at)):
            continue
        if any(owners.issubset(group) for group in groups):
            entries.append((parameter.key, at))
    return entries


def _canonical(parameter: Parameter, at: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(sorted(at)) if parameter.symmetric or parameter.antisymmetric else at


def bare(name: str) -> str:
    """The parameter's name in "b" or "b[ethanol, benzene]"."""
    return name.partition("[")[0].strip()


def _named(mixture: Mixture, name: str, groups: Collection[Sequence[int]]) -> list[Entry]:
    parameters = mixture.model.parameters
    parameter = parameters.by_key[parameters.key(bare(name))]
    if "[" not in name:
        return _informed(mixture, parameter, groups)
    return [(parameter.key, _canonical(parameter, _place(mixture, parameter, name)))]


def _place(mixture: Mixture, parameter: Parameter, name: str) -> tuple[int, ...]:
    """The place that "b[ethanol, benzene]" or "b[0, 1]" means. A name may hold commas."""
    inside = name.strip().partition("[")[2].removesuffix("]")
    words = inside.split(", " if ", " in inside else ",") if len(parameter.ranges) > 1 else [inside]
    shape = np.shape(mixture._values[parameter.key])
    if len(words) == len(shape):
        at = tuple(
            int(word) if word.isdigit() else position(mixture.components, word)
            for word in map(str.strip, words)
        )
        on_diagonal = parameter.kind == "binary" and at[0] == at[1]
        if not on_diagonal and all(place < size for place, size in zip(at, shape)):
            return at
    raise InputError(
        f"{name!r} is no entry of {parameter.name}, which has shape {shape}. Give components by "
        "name, or by place counted from 0; a binary takes two different ones, as in b[0, 1]."
    )


def assigned(mixture: Mixture, values: Mapping[str, Any]) -> Mixture:
    """`mixture` with these values: of whole parameters, or of single entries."""
    whole = {name: value for name, value in values.items() if "[" not in name}
    mixture = mixture.replace(**whole) if whole else mixture
    for name in (name for name in values if name not in whole):
        parameter = mixture.model.parameters[bare(name)]
        at = _place(mixture, parameter, name)
        change = {at if parameter.kind == "binary" else at[0]: values[name]}
        mixture = mixture.replace(**{parameter.key: change})
    return mixture
