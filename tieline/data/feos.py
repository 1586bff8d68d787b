"""FeOs's JSON files of PC-SAFT parameters, pure and binary, with or without `model_record`."""

import json
import math
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tieline.compounds.component import Component, as_components
from tieline.errors import InputError, did_you_mean
from tieline.mixtures.building import mixture
from tieline.mixtures.mixture import Mixture
from tieline.models.candidates import FOR_FEOS_FILES, FOR_POLAR_FEOS_FILES

_NAMES = ("name", "iupac_name", "cas", "inchi")
_BONDING = ("kappa_ab", "epsilon_k_ab")
_POLAR = ("mu", "q")
_UNSUPPORTED = {"nc": "sites of type C", "l_ij": "an l_ij"}
_PURE = ("m", "sigma", "epsilon_k")
_UNUSED = ("viscosity", "diffusion", "thermal_conductivity", "ideal_gas_record", "chemical_record")
_KEYS = {*_PURE, *_BONDING, *_POLAR, *_UNSUPPORTED, *_UNUSED, "na", "nb", "k_ij", "molarweight"}
_FRAME = {"identifier", "id", "id1", "id2", "model_record", "association_sites", "site_indices"}
File = str | os.PathLike[str]


class _Record(NamedTuple):
    """One compound's or one pair's entry. `place` names it in a message."""

    identifiers: tuple[dict[str, Any], ...]
    entry: dict[str, Any]
    file: str
    place: str


def read_feos(files: File | Sequence[File], components: Sequence[str]) -> Mixture:
    """A PC-SAFT mixture of `components` (names or CAS numbers), from FeOs's JSON parameter files.

    Give pure and binary files together; where two hold the same entry, the first wins. Units are
    FeOs's own: Å, K, D and g/mol. If a set has a dipole or a quadrupole, the model is PCP-SAFT.

    >>> tl.read_feos("examples/data/feos_alkanes.json", ["propane"]).parameters["m"].tolist()
    [2.002]
    """
    paths = [files] if isinstance(files, str | os.PathLike) else files
    if not isinstance(paths, Sequence) or not paths:
        raise InputError(f"Give the path of a FeOs JSON file, or a list of them; got {files!r}.")
    records = [record for path in paths for record in _records(path)]
    pure = [record for record in records if len(record.identifiers) == 1]
    chosen = [_find(pure, component) for component in as_components(components)]
    is_polar = any(_numbers(record).get(key) for record in chosen for key in _POLAR)
    members = [_component(record, str(name), is_polar) for record, name in zip(chosen, components)]
    known = {key: {_spelled(one.identifiers[0], key) for one in pure} for key in _NAMES}
    binaries: dict[str, dict[tuple[int, int], float]] = {}
    for record in records[::-1]:
        if len(record.identifiers) == 2 and (pair := _pair(record, known, chosen)):
            values = _numbers(record)
            if any(values.get(name) == 0 for name in _BONDING):
                raise InputError(
                    f"{record.place} sets a cross-association parameter to 0, which tieline takes "
                    "to mean the combining rule. Write a small positive number."
                )
            for theirs, ours in zip(("k_ij", *_BONDING), ("k", "kappa_cross", "epsilon_k_cross")):
                binaries.setdefault(ours, {})[pair] = values.get(theirs, 0.0)
    return mixture(FOR_POLAR_FEOS_FILES if is_polar else FOR_FEOS_FILES, members, **binaries)


def _records(path: File) -> Iterator[_Record]:
    try:
        entries = json.loads(Path(path).read_bytes(), object_pairs_hook=_without_repeats)
    except (OSError, TypeError) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', error)}.") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}.") from error
    for number, entry in enumerate(entries if isinstance(entries, list) else [entries], 1):
        fields = entry if isinstance(entry, dict) else {}
        keys = ("id1", "id2") if "id1" in fields else ("identifier",)
        identifiers: Any = tuple(fields.get(key) for key in keys)
        if not all(isinstance(one, dict) for one in identifiers):
            raise InputError(
                f'{path}, record {number}: no "identifier" object (or "id1" and "id2"). A FeOs '
                "file is a list of records of whole molecules; group tables are not read."
            )
        names = " and ".join(str(one.get("name") or one.get("cas")) for one in identifiers)
        yield _Record(identifiers, fields, Path(path).name, f"{path}, record {number} ({names})")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    for key, value in pairs:
        if fields[key] is not value and fields[key] != value:
            raise ValueError(f"{key!r} has two values in one object")
    return fields


def _spelled(identifier: dict[str, Any], key: str) -> str:
    return str(identifier.get(key) or "").strip().lower()


def _find(records: Sequence[_Record], wanted: Component) -> _Record:
    """By the file's own name first, since one compound may have several sets."""
    tries = [*((key, lambda: wanted.name.lower()) for key in _NAMES), ("cas", lambda: wanted.cas)]
    for key, text in tries:
        found = [one for one in records if _spelled(one.identifiers[0], key) == text()]
        if rivals := [one.place for one in found[1:] if one.file == found[0].file]:
            raise InputError(
                f"{wanted} is both {found[0].place} and {rivals[0]}. Give a name that only one has."
            )
        if found:
            return found[0]
    names = [_spelled(one.identifiers[0], "name") for one in records]
    raise InputError(
        f"No pure record of {wanted} in these files.{did_you_mean(wanted.name, names)} "
        "Add the file that has it."
    )


def _pair(
    record: _Record, known: dict[str, set[str]], chosen: Sequence[_Record]
) -> tuple[int, int] | None:
    """The places of a binary record's compounds, if the mixture has both.

    A name that is `known` decides, so that one set of a compound never takes another's binary.
    """

    def place(identifier: dict[str, Any]) -> int | None:
        for key in _NAMES:
            text = _spelled(identifier, key)
            if text and text in known[key]:
                spellings = [_spelled(one.identifiers[0], key) for one in chosen]
                return spellings.index(text) if text in spellings else None
        return None

    first, second = map(place, record.identifiers)
    if first is None or second is None or first == second:
        return None
    return min(first, second), max(first, second)


def _numbers(record: _Record) -> dict[str, float]:
    """The record's parameters, wherever its version of the format keeps them."""
    inner = record.entry.get("model_record") or {}
    fields = record.entry | (inner if isinstance(inner, dict) else {"k_ij": inner})
    sites = fields.get("association_sites") or [{}]
    if not isinstance(sites, list) or len(sites) > 1 or not isinstance(sites[0], dict):
        raise InputError(f"{record.place}: tieline takes a list of one set of association sites.")
    numbers = {}
    for key, value in (fields | sites[0]).items():
        if key not in _KEYS | _FRAME:
            raise InputError(
                f"{record.place}: {key!r} is not a parameter of PC-SAFT.{did_you_mean(key, _KEYS)}"
            )
        if key in _FRAME or key in _UNUSED or value is None:
            continue
        if type(value) not in (int, float) or not math.isfinite(float(str(value))):
            raise InputError(f"{record.place}: {key} is {value!r}, but must be a plain number.")
        if key in _UNSUPPORTED and value:
            raise InputError(
                f"{record.place} has {_UNSUPPORTED[key]}, which this PC-SAFT lacks, and its other "
                "parameters were fitted with that. Use a set without."
            )
        numbers[key] = float(value)
    return numbers


def _component(record: _Record, name: str, is_polar: bool) -> Component:
    numbers = _numbers(record)
    for key in _PURE:
        if not numbers.get(key, 0) > 0:
            raise InputError(f"{record.place} needs a positive {key}.")
    keys = (*_PURE, *_BONDING, *(_POLAR if is_polar else ()))
    values: dict[str, Any] = {key: numbers.get(key, 0.0) for key in keys}
    if "na" in numbers or "nb" in numbers:
        values["scheme"] = (numbers.get("na", 0.0), numbers.get("nb", 0.0))
    else:  # as in the files from before sites were counted
        values["scheme"] = "2B" if values["kappa_ab"] else "none"
    if numbers.get("molarweight"):
        values["molar_mass"] = numbers["molarweight"] / 1000
    cas = _spelled(record.identifiers[0], "cas") or None
    return Component(name, cas=cas, source=record.file, **values)
