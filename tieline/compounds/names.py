"""From what a user calls a compound to that compound, and never to another.

The first of these that knows the text decides: a CAS number or InChI; aliases.tsv; a formula;
a compound's own name in an edited table; a leading PubChem synonym that suits the formula.
"""

import difflib
import functools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from tieline.compounds import directory, formulas, spelling
from tieline.compounds.directory import COMMON, RARE, Identity, Mention

_CAS = re.compile(r"(?:cas[ :#]*)?0*(\d{2,10})-(\d\d)-(\d)")
_INCHI_KEY = re.compile(r"(?:InChIKey=)?([A-Z]{14}-[A-Z]{10}-[A-Z])")
_REFRIGERANT = re.compile(r"^(?:refrigerant)?(?:r|hfc|hcfc|cfc|hfo|hcfo|freon)(?=[ce]?\d)")
# Further down PubChem's list, only a name that has locants is reliable.
_LEADING_SYNONYMS = 20
_LONGEST, _SHOWN = 300, 8
_MIXTURES = {
    "petroleum ether": "pentane; hexane", "benzine": "hexane; heptane", "benzin": "hexane; heptane",
    "ligroin": "heptane; octane", "naphtha": "hexane; heptane; octane", "lpg": "propane; butane",
    "gasoline": "heptane; isooctane; toluene", "kerosene": "decane; dodecane",
    "diesel": "dodecane; hexadecane", "natural gas": "methane; ethane",
    "syngas": "hydrogen; carbon monoxide", "formalin": "formaldehyde; water",
    "formol": "formaldehyde; water", "vinegar": "acetic acid; water", "brine": "water",
    "hydrochloric acid": "hydrogen chloride; water", "muriatic acid": "hydrogen chloride; water",
    "hydrofluoric acid": "hydrogen fluoride; water", "hydrobromic acid": "hydrogen bromide; water",
    "ammonia water": "ammonia; water", "turpentine": "alpha-pinene; beta-pinene",
    "rubbing alcohol": "2-propanol; water", "xylol": "o-xylene; m-xylene; p-xylene",
    "n-butene": "1-butene; cis-2-butene; trans-2-butene", "paraffin": "eicosane",
    "dowtherm": "biphenyl; diphenyl ether", "dowtherm A": "biphenyl; diphenyl ether",
    "diphyl": "biphenyl; diphenyl ether",
}  # fmt: skip


class Refusal(NamedTuple):
    """Why a text names no one compound. With no `reason`, it is merely unknown."""

    reason: str = ""
    candidates: tuple[str, ...] = ()


def explanation(text: str, refusal: Refusal) -> str:
    """The reason, the candidates and the way out. It starts "Unknown" if that is all."""
    candidates = list(refusal.candidates or ([] if refusal.reason else _close_to(text)))
    shown = "; ".join(candidates[:_SHOWN])
    shown += f"; and {len(candidates) - _SHOWN} more" * (len(candidates) > _SHOWN)
    return (
        (f"{text!r} {refusal.reason}." if refusal.reason else f"Unknown compound {text!r}.")
        + (f" Did you mean: {shown}?" if candidates else "")
        + " Give a full name or a CAS number, or a tl.Component with its own constants."
    )


@functools.lru_cache(maxsize=4096)
def resolve(text: str) -> Identity | Refusal:
    """The one compound that `text` names, or why there is none."""
    text = unicodedata.normalize("NFKC", text).strip()
    if len(text) > _LONGEST or not text.isprintable():
        return Refusal("is not a compound's name")
    for reader in (_by_number, _by_alias, _as_mixture, _by_formula):
        if (found := reader(text)) is not None:
            return found
    return Refusal() if spelling.is_a_class(text) else _by_name(text)


def cas_number(text: str) -> str | None:
    """`text` as a CAS number in its usual form, if it has that shape."""
    match = _CAS.fullmatch(spelling.plain(text))
    return "-".join(match.groups()) if match else None


def _by_number(text: str) -> Identity | Refusal | None:
    if cas := cas_number(text):
        *digits, check = map(int, cas.replace("-", ""))
        if sum(place * digit for place, digit in enumerate(digits[::-1], 1)) % 10 != check:
            return directory.by_cas(cas, COMMON) or Refusal(
                "is no CAS number: its check digit fails"
            )
        return directory.by_cas(cas) or Refusal()
    if match := _INCHI_KEY.fullmatch(text):
        column, value = directory.INCHI_KEY, match[1]
    elif match := re.fullmatch(r"InChI=1S?/(.+)", text):
        column, value = directory.INCHI, match[1]
    else:
        return None
    found = next(directory.having(column, value, COMMON + RARE), None)
    return found or Refusal()


@functools.cache
def _aliased() -> dict[str, list[str]]:
    found: dict[str, dict[str, None]] = {}
    for alias in directory.aliases():
        for name in (alias.name, *alias.others):
            found.setdefault(spelling.key(name), {})[alias.cas] = None
    return {key: list(numbers) for key, numbers in found.items()}


def _by_alias(text: str) -> Identity | Refusal | None:
    if re.fullmatch(r"[A-Z][a-z]|.*[-+]", text):  # Co is not CO, and an ion is not its molecule
        return None
    numbers = _aliased().get(_REFRIGERANT.sub("r", spelling.key(text)), [])
    if len(numbers) > 1:
        return Refusal("stands for more than one compound", _listed(numbers))
    return directory.by_cas(numbers[0]) if numbers else None


def _as_mixture(text: str) -> Refusal | None:
    key = _REFRIGERANT.sub("r", spelling.key(text))
    known = [parts.split("; ") for name, parts in _MIXTURES.items() if spelling.key(name) == key]
    parts = known[0] if known else directory.blend(key)
    return Refusal("is a mixture, so list its components", tuple(parts)) if parts else None


def _by_formula(text: str) -> Identity | Refusal | None:
    atoms = formulas.atoms(text)
    if not atoms or len(text) == 1:  # A, B and C are labels more often than elements
        return None
    formula = formulas.hill(atoms)
    found = list(directory.having(directory.FORMULA, formula, COMMON))
    if len(found) == 1 and atoms["C"] > 1:
        found += directory.having(directory.FORMULA, formula, RARE)
    numbers = list(dict.fromkeys(one.cas for one in found))
    if len(numbers) > 1:
        return Refusal(f"is a formula, and {formula} has isomers", _listed(numbers))
    # Capitals alone may be an abbreviation, which only happens to spell the atoms of something.
    spelled = text == formula or not text.isupper() or not text.isalpha() or len(text) < 3
    return (
        found[0]
        if found and spelled and (atoms["C"] < 2 or atoms["H"] or text == formula)
        else None
    )


def _by_name(text: str) -> Identity | Refusal:
    key, seen = spelling.key(text), []
    for tables in (COMMON, RARE):
        seen += directory.mentions(text, tables)
        exact = [one for one in seen if spelling.key(one.name) == key]
        own = _best(text, [one for one in exact if one.rank <= 1])
        fuller = [
            (one.cas, missing)
            for one in seen
            if one.rank <= (1 if own else _LEADING_SYNONYMS)
            and (missing := spelling.left_out(text, one.name))
        ]
        if (exact or tables == COMMON) and (isomers := _isomers(key, fuller, own)):
            return Refusal("leaves out what tells its isomers apart", _listed(isomers))
        if exact and not own and spelling.sounds_like_a_mixture(text):
            return Refusal("is not the name of one pure compound", _listed(m.cas for m in exact))
        chosen = own or _best(text, [one for one in exact if _is_credible(one, fuller)])
        if len(chosen) > 1:
            return Refusal("names more than one compound", _listed(chosen))
        # Among the rare compounds, a short word is a code that happens to be taken.
        if chosen and (tables == COMMON or len(spelling.stem(text)) > 6):
            return directory.by_cas(chosen[0]) or Refusal()
        if found := _straight_chain(text):
            return found
    return Refusal(candidates=_listed(one.cas for one in exact))


def _best(text: str, exact: list[Mention]) -> list[str]:
    """Of compounds with one name: the common before the rare, then by spelling, then by vote."""
    common = [one for one in exact if directory.by_cas(one.cas, COMMON)]
    exact = common or [one for one in exact if directory.by_cas(one.cas)]
    exact = [one for one in exact if spelling.plain(one.name) == spelling.plain(text)] or exact
    votes = Counter(one.cas for one in exact if one.rank == 0)
    found = [cas for cas in votes if votes[cas] == max(votes.values())]
    found = found or list(dict.fromkeys(one.cas for one in exact))
    if len({one.formula for one in map(directory.by_cas, found) if one}) > 1:
        return found
    # Registry numbers of one formula and one name are as a rule a racemate and its enantiomers.
    return [cas for cas in found if directory.by_cas(cas, COMMON[:1])] or found


def _isomers(name: str, fuller: list[tuple[str, tuple[str, ...]]], own: list[str]) -> list[str]:
    """The compounds between which a name does not choose.

    Where a table gives the bare name to one compound, custom has settled it (butyl acetate,
    oxazole), unless it is a chain's and says nothing of where its one group sits (butanol).
    """
    if own and directory.by_cas(own[0], COMMON):
        fuller = [(cas, left) for cas, left in fuller if directory.by_cas(cas, COMMON)]
        if "yl" in name or not name.endswith(("anol", "anone", "anediol", "anethiol")):
            fuller = [(cas, left) for cas, left in fuller if spelling.GEOMETRIC.issuperset(left)]
    elif own:
        fuller = [(cas, left) for cas, left in fuller if cas not in own]
    numbers, locants = dict(fuller), {left for _, left in fuller}
    return list(numbers) if len(numbers) > 1 and len(locants) > 1 else []


def _is_credible(synonym: Mention, fuller: list[tuple[str, tuple[str, ...]]]) -> bool:
    name, found = spelling.plain(synonym.name), directory.by_cas(synonym.cas)
    has_locants = re.search(r"(^|[ (-])(\d+(,\d+)*|[nomp]|sec|tert)-[a-z(]", name)
    if found is None or len(spelling.stem(name)) < 5:
        return False
    if synonym.rank > _LEADING_SYNONYMS and not has_locants:
        return False
    # PubChem files an acid's anion, and through it "methylacetate", under the acid.
    if name.endswith("ate") and found.name.lower().endswith("acid"):
        return False
    if any(cas != synonym.cas and "".join(left).isdigit() for cas, left in fuller):
        return False
    return not spelling.contradicts(name, formulas.atoms(found.formula))


def _straight_chain(text: str) -> Identity | None:
    """n-tridecanol is 1-tridecanol, whether or not a table says so."""
    name = spelling.plain(text)
    match = re.fullmatch(
        r"n[-._ ]((?:but|pent|hex|hept|oct|non|[a-z]*(?:dec|cos))an(e|ol|al))", name
    )
    found = resolve(("1-" if match[2] == "ol" else "") + match[1]) if match else None
    return found if isinstance(found, Identity) else None


def _listed(numbers: Iterable[str]) -> tuple[str, ...]:
    """Names with CAS numbers, the common compounds first."""
    numbers = sorted(dict.fromkeys(numbers), key=lambda cas: not directory.by_cas(cas, COMMON))
    found = [directory.by_cas(cas) for cas in numbers[: 3 * _SHOWN]]
    return tuple(str(one) for one in found if one)


def _close_to(text: str) -> list[str]:
    names = directory.common_names()
    close = difflib.get_close_matches(spelling.key(text), names, n=4, cutoff=0.75)
    return [names[key] for key in close]
