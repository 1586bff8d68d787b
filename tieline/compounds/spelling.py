"""Chemical names as text: which spellings are one name, and what a name leaves out."""

import re
import unicodedata
from collections import Counter

_REWRITTEN = {"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ε": "epsilon",
              "sulph": "sulf", "(+)": "(plus)", "(-)": "(minus)"}  # fmt: skip
_PREFIXES = {"ortho": "o", "meta": "m", "para": "p", "normal": "n", "t": "tert", "i": "iso"}
_PREFIX = re.compile(rf"(?<![^ ])({'|'.join(_PREFIXES)})[-._ ]")
GEOMETRIC = frozenset(["cis", "trans", "e", "z"])
_LOCANT = re.compile(r"\d+|(?<![a-z])(?:cis|trans|alpha|beta|gamma|[ezompn])(?![a-z])")

_MIXTURE = re.compile(
    r"mixture|mixed|isomers|solution|aqueous|blend|%|&|\+ |\bpoly|polymer|petrol|naphtha\b|"
    r"\b(oils?|spirits?|solvents?|fuel|gas|wax|tar|crude|denatured|technical|diluted?|acids)\b|"
    r"[a-z](anes|enes|ols)$"
)
_CLASS = re.compile(
    r"(aromatic |aliphatic )?(alk[aey]ne|olefin|amine|amide|ester|ketone|aldehyde|nitrile|thiol|"
    r"mercaptan|hydrocarbon|halocarbon|freon|refrigerant|sugar|monoxide|peroxide|anhydride|"
    r"naphthene|hexylene|propenol)"
)
# What a name promises about the formula.
_ELEMENTS = {
    "chlor": "Cl", "fluor(?!en|anth|es)": "F", "brom": "Br", "iod[oi]": "I",
    "sulf|thio|mercap": "S",
    "amin[eo]|amid|nitr[oia]|cyan|pyrid|anilin": "N", "phosph": "P", "sil[aoi]": "Si",
    r"(?<!thi)(ol|one|al|ate)$|oxy|oxide|ic acid$|ether$|ester$": "O",
    "sodium": "Na", "potassium": "K", "calcium": "Ca", "nickel": "Ni", "zinc": "Zn",
    r"\btin\b": "Sn",
}  # fmt: skip


def plain(name: str) -> str:
    """In lower case and ASCII's dashes, with Greek letters and prefixes in one spelling."""
    name = re.sub(r"[‐-―−]", "-", unicodedata.normalize("NFKC", name).strip().lower())
    for old, new in _REWRITTEN.items():
        name = name.replace(old, new)
    return _PREFIX.sub(lambda match: _PREFIXES[match[1]] + "-", name)


def key(name: str) -> str:
    """What is left of a name without its spaces and punctuation."""
    return re.sub(r"[\W_]", "", plain(name))


def stem(name: str) -> str:
    """The letters of a name, without its locants."""
    return re.sub(r"[\W_]", "", _LOCANT.sub("", plain(name)))


def left_out(name: str, fuller: str) -> tuple[str, ...]:
    """The locants that `name` lacks, if it is otherwise `fuller`: 1 and 2 of dichloroethane."""
    if not re.search(
        r"(?<![a-z\d])(\d\d?|[a-z]{1,5})[-,]", plain(fuller)
    ):  # "compound 48" is a code
        return ()
    own, all_ = (Counter(_LOCANT.findall(plain(one))) for one in (name, fuller))
    return (
        tuple(sorted((all_ - own).elements())) if own < all_ and stem(name) == stem(fuller) else ()
    )


def sounds_like_a_mixture(name: str) -> bool:
    return bool(_MIXTURE.search(plain(name)))


def is_a_class(name: str) -> bool:
    """Whether this names a family of compounds, which some table has given to one member."""
    return bool(_CLASS.fullmatch(plain(name)))


def contradicts(name: str, atoms: Counter[str]) -> bool:
    """Whether a compound of these atoms cannot have this name."""
    name = plain(name)
    if any(re.search(word, name) and not atoms[symbol] for word, symbol in _ELEMENTS.items()):
        return True
    if name in ("sulfur", "carbon", "boron"):  # The tables list these under their hydrides.
        return len(atoms) > 1
    monovalent = sum(atoms[symbol] for symbol in ("H", "F", "Cl", "Br", "I"))
    return name.endswith(("ene", "yne")) and monovalent >= 2 * atoms["C"] + 2
