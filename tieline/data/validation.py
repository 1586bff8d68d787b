"""The shapes and ranges that a data set's arrays must have."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from tieline.errors import InputError, did_you_mean

MEASURED = {
    "T": "K",
    "P": "Pa",
    "x": "",
    "y": "",
    "x2": "",
    "excess_enthalpy": "J/mol",
    "gamma_infinity": "",
    "density": "mol/m3",
    "heat_of_vaporization": "J/mol",
}
"""Each quantity of a data set, and its unit."""
FRACTIONS = ("x", "y", "x2")
BY_COMPONENT = (*FRACTIONS, "gamma_infinity")
UNCOMPRESSED = 1e6
"""The pressure [Pa] up to which a liquid's density is taken as that at saturation."""
# Up to this much, a sum that misses one is the rounding of printed figures.
_ROUNDING = 0.0051
_EXCLUSIVE = {
    "lle": ("x2",),
    "excess_enthalpy": ("excess_enthalpy",),
    "infinite_dilution": ("gamma_infinity",),
    "pure": ("density", "heat_of_vaporization"),
}
_ALIASES = {"he": "excess_enthalpy", "vlle": "lle"}

Place = Callable[[str, int], str]
"""From a quantity and a row to the words that locate a value in an error."""


def _in_arrays(name: str, row: int) -> str:
    return f"{name}[{row}]"


def floats(name: str, value: Any) -> np.ndarray:
    """A copy of an argument as an array."""
    try:
        if np.iscomplexobj(value):
            raise TypeError
        return np.ma.filled(np.ma.array(value, dtype=float, copy=True), np.nan)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers in SI, with NaN for a gap.") from None


def arrays(given: Mapping[str, Any], count: int, place: Place = _in_arrays) -> dict[str, Any]:
    """Read-only arrays of one length, for `count` components. A column of gaps is dropped."""
    found = {name: _shaped(name, floats(name, value), count) for name, value in given.items()}
    lengths = {name: len(values) for name, values in found.items()}
    if len(set(lengths.values()) - {1}) > 1:
        listed = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise InputError(f"The numbers of rows differ: {listed}. Mark a gap with NaN.")
    if not lengths or 0 in lengths.values():
        raise InputError("A data set needs at least one row of measurements.")
    result = {}
    for name, values in found.items():
        if np.isnan(values).all():
            continue
        _check_range(name, values, place)
        if name in FRACTIONS:
            values = _completed(name, values, count, place)
        result[name] = np.broadcast_to(values, (max(lengths.values()), *values.shape[1:])).copy()
        result[name].flags.writeable = False
    return result


def _shaped(name: str, values: np.ndarray, count: int) -> np.ndarray:
    if name not in BY_COMPONENT:
        if values.ndim > 1:
            raise InputError(f"{name} takes one value a row, but has the shape {values.shape}.")
        return np.atleast_1d(values)
    if values.ndim < 2:
        values = values.reshape((-1, 1) if count <= 2 else (1, -1))
    if values.ndim != 2 or values.shape[1] not in (count - 1, count):
        raise InputError(
            f"{name} has the shape {values.shape}, but {count} components need (rows, {count})."
        )
    return np.pad(values, [(0, 0), (0, count - values.shape[1])], constant_values=np.nan)


def _check_range(name: str, values: np.ndarray, place: Place) -> None:
    if name in FRACTIONS:
        wrong, wanted = (values < -1e-12) | (values > 1 + 1e-12), "a mole fraction, from 0 to 1"
    elif name == "excess_enthalpy":
        wrong, wanted = np.isinf(values), "finite"
    else:
        wrong, wanted = np.isinf(values) | (values <= 0), "positive and finite"
    if wrong.any():
        where = tuple(np.argwhere(wrong)[0])
        value = f"{values[where]:.6g} {MEASURED[name]}".strip()
        raise InputError(f"{place(name, where[0])}: {name} must be {wanted}, but is {value}.")


def _completed(name: str, values: np.ndarray, count: int, place: Place) -> np.ndarray:
    """With a row's one missing fraction filled in, and its rounding spread over the row."""
    values = np.clip(values, 0, 1)
    gaps, total = np.isnan(values), np.nansum(values, axis=1, keepdims=True)
    missing = gaps.sum(axis=1, keepdims=True)
    wrong = (total > 1 + _ROUNDING) | ((missing == 0) & (total < 1 - _ROUNDING))
    if wrong.any():
        row = int(np.argmax(wrong))
        raise InputError(
            f"{place(name, row)}: the mole fractions {name} sum to {total[row, 0]:.6g}, not 1. "
            f"Correct them, or name all the components if there are more than {count}."
        )
    values = np.where(gaps & (missing == 1) & (count > 1), np.maximum(1 - total, 0), values)
    total = values.sum(axis=1, keepdims=True)
    return values / np.where(np.abs(total - 1) > 1e-12, total, 1.0)


def kind_of(measured: Mapping[str, Any], count: int, stated: str | None) -> str:
    """The kind that these quantities make, which must be the `stated` one, if any."""
    kinds = [kind for kind, names in _EXCLUSIVE.items() if any(n in measured for n in names)]
    if len(kinds) > 1 or (
        kinds in (["excess_enthalpy"], ["infinite_dilution"]) and "y" in measured
    ):
        raise InputError(
            f"A data set holds one kind of measurement, but this has {', '.join(measured)}. "
            "Make one data set for each kind."
        )
    kind = kinds[0] if kinds else "pure" if count == 1 else "vle"
    if stated is not None and _ALIASES.get(stated, stated) != kind:
        hint = did_you_mean(stated, ["vle", *_EXCLUSIVE]) * (stated not in ["vle", *_EXCLUSIVE])
        raise InputError(f"{', '.join(measured)} make the kind {kind!r}, not {stated!r}.{hint}")
    has = measured.keys()
    enough, needs = {
        "vle": (has & {"x", "y"} and len(has) > 1, "x or y, and at least one more of T, P, x, y"),
        "lle": (count > 1, "two or more components"),
        "excess_enthalpy": (count > 1 and "x" in has, "two or more components, and x"),
        "infinite_dilution": (count == 2, "two components"),
        "pure": (
            count == 1 and "T" in has and has & {"P", *_EXCLUSIVE["pure"]},
            "one component, with T and its vapour pressure, density or heat of vaporisation",
        ),
    }[kind]
    if not enough:
        raise InputError(
            f"Data of the kind {kind!r} need {needs}. These have {count} "
            f"component{'s' * (count > 1)} and {', '.join(measured) or 'no values'}."
        )
    return kind


def uncertainties(given: Mapping[str, Any], measured: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """Standard uncertainties, each in the shape of its quantity."""
    result = {}
    for name, value in given.items():
        if name not in measured:
            raise InputError(f"uncertainty names {name!r}, but the data are {', '.join(measured)}.")
        values, shape = floats(f"The uncertainty of {name}", value), measured[name].shape
        if len(shape) == 2 and values.shape == shape[:1]:
            values = values[:, None]
        if (values < 0).any() or np.isinf(values).any():
            raise InputError(f"The uncertainty of {name} must be finite and not negative.")
        try:
            result[name] = np.broadcast_to(values, shape)
        except ValueError:
            raise InputError(
                f"The uncertainty of {name} has the shape {values.shape}, and {name} has {shape}."
            ) from None
    return result
