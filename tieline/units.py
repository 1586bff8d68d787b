"""Units. Everything inside tieline is SI; pint converts at the edges."""

import functools
import re
from typing import Any

import numpy as np

from tieline.errors import InputError

R = 8.31446261815324
"""The gas constant, J/(mol K)."""

# Engineers' spellings that pint lacks or reads otherwise (C is a coulomb, mpa a millipascal).
_SPELLINGS = {
    **dict.fromkeys(["c", "°c", "ºc", "℃", "degc", "deg.c", "oc", "celsius"], "degC"),
    **dict.fromkeys(["f", "°f", "ºf", "℉", "degf", "deg.f", "fahrenheit"], "degF"),
    **dict.fromkeys(["r", "°r", "degr", "rankine"], "degR"),
    **dict.fromkeys(["k", "°k", "degk", "kelvin"], "K"),
    **{u.lower(): u for u in ["Pa", "hPa", "kPa", "MPa", "GPa", "bar", "mbar", "atm", "mmHg"]},
    **{"torr": "torr", "psi": "psi", "psia": "psi", "bara": "bar", "ml": "ml", "l": "l"},
}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
# pint evaluates powers, so only small whole ones are let through.
_UNIT = re.compile(r"(?:[^\W\d]|[ °%/()·.]|\*(?!\*)|(?:\^|\*\*)-?\d(?![\d^]|\*\*)){1,40}")


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@functools.cache
def _scale_and_offset(unit: str, target: str) -> tuple[float, float]:
    spelled = _SPELLINGS.get(unit.replace(" ", "").lower(), unit)
    if spelled == target:
        return 1.0, 0.0
    spelled = re.sub(r"(?<=[A-Za-z])(-?\d)", r"^\1", spelled)
    problem = InputError(f"{unit!r} is not a unit that converts to {target}.")
    if not _UNIT.fullmatch(spelled):
        raise problem
    try:
        zero, far = (_registry().Quantity(v, spelled).to(target).magnitude for v in (0.0, 2.0**20))
    except Exception as error:  # pint's parser raises many kinds
        raise problem from error
    return float(f"{(far - zero) / 2.0**20:.15g}"), float(f"{zero:.15g}")


def convert(value: Any, unit: str, target: str) -> Any:
    """`value`, a number or an array in `unit`, in the unit `target`."""
    scale, offset = _scale_and_offset(unit.strip(), target)
    return np.asarray(value, dtype=float) * scale + offset


def quantity(text: str, target: str, what: str) -> float:
    """Text such as "50 C" as a number in the unit `target`. `what` names it in an error."""
    match = _QUANTITY.fullmatch(text.replace("−", "-"))
    if not match:
        raise InputError(f'{what}: {text!r} is not a number with a unit, such as "1.5 {target}".')
    if not match[2]:
        raise InputError(f'{what}: {text!r} has no unit. Write it as, say, "{match[1]} {target}".')
    try:
        return float(convert(float(match[1]), match[2], target))
    except InputError as error:
        raise InputError(f"{what}: {error}") from error
