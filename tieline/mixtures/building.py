"""From a model, compound names and a user's values to a mixture."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tieline.compounds import lookup
from tieline.compounds.component import CORRELATIONS, Component, as_components, why_unknown
from tieline.compounds.tables import Sourced
from tieline.errors import InputError
from tieline.mixtures.mixture import DEFAULT, GIVEN, Mixture, Origin, warn_if_untied
from tieline.mixtures.values import checked, default_binary, is_traced, position
from tieline.models.composition import Part, compose
from tieline.models.model import Model
from tieline.models.parameters import Parameter

_OF_COMPONENT = (*CORRELATIONS, "molar_mass", "groups", "scheme")


def mixture(
    model: Part, components: Sequence[str | Component], *, binaries: Any = None, **values: Any
) -> Mixture:
    """A model for some components: names, CAS numbers or `tl.Component`s.

    Keywords give parameters in SI, and win over looked-up values. A binary is a matrix or a
    mapping from pairs; a pure parameter, or a correlation such as `vapor_pressure`, is a list or
    a mapping from components. Binaries keep their defaults unless given, or asked for with
    `binaries="published"` or a list of fits to pairs.

    >>> mix = tl.mixture("PR", ["ethanol", "benzene"], k={("ethanol", "benzene"): 0.08})
    """
    model, members = compose([model]), list(as_components(components))
    model._sizes(len(members), {})
    for name in _OF_COMPONENT:
        if name in values and name not in model.parameters:
            for place, value in _each(name, values.pop(name), members).items():
                members[place] = members[place].replace(**{name: value})
    given = {model.parameters.key(name): value for name, value in values.items()}
    _check_names(model, components, members, given)
    # A table may generalise from what the user gave, as Twu's does from the acentric factor.
    informed = list(members)
    for key, value in given.items():
        parameter = model.parameters.by_key[key]
        if parameter.kind == "pure" and not is_traced(value):
            if not isinstance(value, Mapping):
                value = checked(parameter, value, members, None)
            for place, one in _each(parameter.name, value, members).items():
                informed[place] = informed[place].replace(**{parameter.name: one})
    whole = lookup.whole_values(model, informed, given)
    for key in whole:
        if isinstance(given.get(key), Mapping) and model.parameters[key].kind == "constant":
            del given[key]
    arrays, origins = {}, {}
    for key, parameter in model.parameters.by_key.items():
        if key in given and not (isinstance(given[key], Mapping) and parameter.kind == "pure"):
            before = default_binary(parameter, len(members)) if parameter.kind == "binary" else None
            arrays[key] = checked(parameter, given[key], members, before)
            origins[key] = Origin((GIVEN,))
            continue
        value, origins[key] = _looked_up(model, parameter, informed, whole.get(key))
        arrays[key] = checked(parameter, given.get(key, value), members, value)
    warn_if_untied(origins, {*given, *(name for member in members for name in member.values)})
    return Mixture(model, tuple(members), arrays, origins)


def _each(name: str, given: Any, members: Sequence[Component]) -> dict[int, Any]:
    """A list, or a mapping from components, by position."""
    if isinstance(given, Mapping):
        return {position(members, which): value for which, value in given.items()}
    if isinstance(given, str) or not hasattr(given, "__len__") or len(given) != len(members):
        raise InputError(f"{name} needs one value for each of the {len(members)} components.")
    return {place: value for place, value in enumerate(given) if value is not None}


def _check_names(
    model: Model, written: Sequence[Any], members: Sequence[Component], given: Mapping[str, Any]
) -> None:
    """A bare name must be a known compound, unless keywords leave nothing to look up."""
    needed = [p for p in model.parameters.by_key.values() if p.kind == "pure" and p.default is None]
    if needed and all(parameter.key in given for parameter in needed):
        return
    seen: dict[str | None, Component] = {}
    for name, member in zip(written, members):
        if isinstance(name, str) and not member.values:
            if why_unknown(member):
                raise InputError(why_unknown(member))
            if seen.setdefault(member.cas, member) is not member:
                raise InputError(
                    f"{seen[member.cas].name!r} and {member.name!r} are the same compound "
                    f"({member.cas}). List it once, or as two tl.Component objects."
                )


def _looked_up(
    model: Model, parameter: Parameter, members: Sequence[Component], whole: Sourced | None
) -> tuple[Any, Origin]:
    if whole is not None:
        return whole.value, Origin((whole.source,))
    if parameter.kind == "binary":
        return default_binary(parameter, len(members)), Origin((DEFAULT,))
    if parameter.kind == "constant":
        if parameter.default is None:
            raise InputError(f"{parameter.key} has no default. Give it as {parameter.name}=... .")
        return parameter.default, Origin((DEFAULT,))
    found = [_pure(model, parameter, member) for member in members]
    tied_to = tuple(sorted({name for one in found for name in one.tied_to}))
    return [one.value for one in found], Origin(tuple(one.source for one in found), tied_to)


def _pure(model: Model, parameter: Parameter, member: Component) -> Sourced:
    if found := lookup.pure_value(model, parameter, member):
        return found
    if parameter.default is not None:
        return Sourced(np.asarray(parameter.default), DEFAULT)
    if not any(parameter.key in one._program.parameters for one in (model, model.vapor) if one):
        return Sourced(0.0, "not known, and not used by this model")
    raise InputError(
        f"No {parameter.name} of {member} for {parameter.part}. "
        f"{why_unknown(member) or 'The tables have none.'} Give it as {parameter.name}=[...], or "
        f"with tl.Component({member.name!r}, {parameter.name}=...)."
    )
