"""Which parts make a model, and what to say when they do not."""

import functools
from collections import defaultdict
from collections.abc import Iterator, Sequence

from tieline.errors import InputError
from tieline.models import arguments, catalogue
from tieline.models.declaration import Declaration
from tieline.models.model import Model

Part = str | Declaration | Model
_VAPOR, _IDEAL_VAPOR = "-vapor", "ideal-vapor"
_DEFAULTS = {"alpha_function": "soave", "mixing_rule": "van-der-waals"}
_OF_CUBIC = ("cubic", "alpha_function", "mixing_rule", "translation")
_ORDER = ("cubic", "alpha_function", "mixing_rule", "excess_gibbs", "translation", "helmholtz")
_WORDS = {"cubic": "cubic equation", "excess_gibbs": "G^E model", "translation": "volume shift"}


def model(*parts: Part, vapor: Part | None = None) -> Model:
    """A model as a sum of parts, in any order: catalogue names joined by +, or declarations.

    A cubic takes Soave's alpha and van der Waals mixing unless given others. A G^E model has an
    ideal vapour, unless a Helmholtz part is named as its vapour ("PR-vapor", or `vapor=`).

    >>> tl.model("PR+twu+panagiotopoulos-reid")
    <Model PR+twu+panagiotopoulos-reid>
    """
    return compose(parts, vapor)


def compose(
    parts: Sequence[Part], vapor: Part | None = None, own: Sequence[Declaration] = ()
) -> Model:
    """As `model`; names may also be those of the declarations `own`, which win."""
    if len(parts) == 1 and isinstance(parts[0], Model) and vapor is None:
        return parts[0]
    found = [pair for part in parts for pair in _resolve(part, own)]
    if vapor is not None:
        found += [(declaration, True) for declaration, _ in _resolve(vapor, own)]
    if not found:
        raise InputError('A model needs at least one part, as in tl.model("PR").')
    return _composed(tuple(found))


def _resolve(part: Part, own: Sequence[Declaration]) -> Iterator[tuple[Declaration | None, bool]]:
    """Each declaration in `part`, and whether it is named as a vapour. None is the ideal gas."""
    if isinstance(part, Declaration):
        yield part, False
    elif isinstance(part, Model):
        in_vapor = part.vapor.parts if part.vapor else ()
        yield from ((one, one in in_vapor) for one in part.named_parts)
    elif isinstance(part, str):
        by_name = {catalogue.spelled(declaration.name): declaration for declaration in own}
        for word in part.split("+"):
            name = catalogue.spelled(word)
            stem = name if name in by_name or catalogue.lists(name) else name.removesuffix(_VAPOR)
            if name == _IDEAL_VAPOR:
                yield None, True
            else:
                asked = stem if catalogue.lists(stem) else word.strip()
                yield by_name.get(stem) or catalogue.part(asked, by_name), name.endswith(_VAPOR)
    else:
        raise InputError(
            f"{part!r} is not a part of a model. Give a name, or a function decorated with "
            "tl.mixing_rule, tl.excess_gibbs, tl.helmholtz or the like."
        )


@functools.lru_cache(maxsize=256)
def _composed(found: tuple[tuple[Declaration | None, bool], ...]) -> Model:
    named = [declaration for declaration, _ in found if declaration]
    kinds = _by_kind(named)
    vapors = [declaration for declaration, is_vapor in found if is_vapor]
    takes_gE = any(rule.uses(arguments.gE) for rule in kinds["mixing_rule"])
    if not kinds["excess_gibbs"] or (takes_gE and not vapors):
        for stray in [*vapors, *kinds["standard_state"]]:
            name = stray.name if stray else _IDEAL_VAPOR
            raise InputError(
                f"{name} is given as a part beside a G^E liquid: add one, such as NRTL."
            )
        return _equation_of_state(named)
    liquid = [*kinds["excess_gibbs"], *kinds["standard_state"]]
    rest = sorted((part for part in named if part not in liquid), key=_place)
    for part in rest:
        # A user's own Helmholtz energy can mean nothing else here; a catalogue name could.
        own = part.kind == "helmholtz" and not catalogue.lists(part.name)
        if part.kind in ("cubic", "helmholtz") and not any(vapors) and not own:
            raise InputError(_meanings(part, liquid[0]))
    if any(part in vapors for part in liquid) or (rest and None in vapors):
        raise InputError("A G^E model takes one vapour: ideal-vapor, or a Helmholtz model.")
    vapor = _equation_of_state(rest) if rest else None
    words = [part.name for part in liquid] + [
        part.name.removesuffix(_VAPOR) + _VAPOR * (part.kind in ("cubic", "helmholtz"))
        for part in rest
    ]
    parts = (*liquid, *(vapor.parts if vapor else ()))
    return _checked(Model("+".join(words), parts, (*liquid, *rest), vapor))


def _meanings(equation: Declaration, liquid: Declaration) -> str:
    inside = f'"{equation.name}+wong-sandler+{liquid.name}" (or huron-vidal, MHV2) puts it in a mixing rule'
    return (
        f"{equation.name} and {liquid.name} do not compose as they stand. "
        f'"{liquid.name}+{equation.name}-vapor" gives the G^E liquid that vapour'
        + (f"; {inside}." if equation.kind == "cubic" else ".")
    )


def _by_kind(parts: Sequence[Declaration]) -> dict[str, list[Declaration]]:
    kinds: dict[str, list[Declaration]] = defaultdict(list)
    for part in parts:
        if part.kind == "correlation":
            raise InputError(f"{part.name} is a correlation: give it to a tl.Component.")
        kinds[part.kind].append(part)
    for kind, members in kinds.items():
        if len(members) > 1 and kind not in ("helmholtz", "standard_state"):
            raise InputError(
                f"A model has one {_WORDS.get(kind, kind.replace('_', ' '))}, but this has "
                f"{len(members)}. Keep either {' or '.join(part.name for part in members)}."
            )
    return kinds


def _place(part: Declaration) -> tuple[int, str]:
    # Among Helmholtz terms, named equations (PC-SAFT, r-MBWR) precede additions (dimerization).
    return _ORDER.index(part.kind) + (part.kind == "helmholtz" and part.name.islower()), part.name


def _equation_of_state(named: Sequence[Declaration]) -> Model:
    kinds = _by_kind(named)
    named = sorted(named, key=_place)
    name = "+".join(part.name for part in named)
    parts = list(named)
    if kinds["cubic"]:
        parts += [catalogue.part(default) for kind, default in _DEFAULTS.items() if not kinds[kind]]
    elif any(part.kind in _OF_CUBIC for part in named):
        raise InputError(f'{name} needs a cubic equation, as in "PR+{name}" or "SRK+{name}".')
    for rule in kinds["mixing_rule"]:
        if rule.uses(arguments.gE) and not kinds["excess_gibbs"]:
            raise InputError(f'{rule.name} needs a G^E model: "{name}+NRTL" or "{name}+UNIFAC".')
    return _checked(Model(name, tuple(sorted(parts, key=_place)), tuple(named), None))


def _checked(composed: Model) -> Model:
    names = [part.name.lower() for part in composed.parts]
    for part in composed.parts:
        if names.count(part.name.lower()) > 1:
            raise InputError(f"Two parts are named {part.name}. Drop one, or rename it.")
    return composed
