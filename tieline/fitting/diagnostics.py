"""What a good-looking fit may hide, in words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from tieline.compounds.constants import constant
from tieline.data.dataset import Dataset
from tieline.fitting.calculations import Bubble
from tieline.fitting.deviations import Deviations, is_isobaric
from tieline.fitting.free import Free
from tieline.fitting.kernels import Varied
from tieline.fitting.problem import places
from tieline.fitting.terms import has
from tieline.solvers.saturation import bubble_pressure
from tieline.solvers.status import Status

_NODES = 41


def of_parameters(free: Free, values: np.ndarray, errors: np.ndarray) -> Iterator[str]:
    """Entries on a bound, and those that the data do not determine."""
    (low, high), width = free.bounds, np.diff(free.box, axis=0)[0]
    bound = np.minimum(values - low, high - values) <= 1e-8 * width
    for label, value in zip(np.array(free.labels)[bound], values[bound]):
        yield (
            f"{label} is on its bound, {value:.6g}, so its standard error means little. Hold it "
            "at a customary value, or try another model."
        )
    if np.isnan(errors).any():
        yield "There are too few residuals to estimate the parameters' errors. Add data."
    elif (loose := errors > np.clip(np.abs(values), 0.1 * width, 0.5 * width)).any():
        shown = [
            f"{free.labels[k]} = {values[k]:.3g} ± {errors[k]:.2g}" for k in np.flatnonzero(loose)
        ]
        yield (
            f"Not determined by the data: {', '.join(shown)}. Hold "
            f"{'one of them' if len(shown) > 1 else 'it'} fixed, or add data."
        )


def of_reach(metrics: dict[str, int], compared: Sequence[Deviations], which: str) -> Iterator[str]:
    """Points that the averages leave out."""
    if metrics["failed_points"]:
        yield (
            f"The model cannot reach {metrics['failed_points']} of the {metrics['points']} {which} "
            "(they may lie past its critical point). They are penalised in the objective, and "
            "left out of the mean deviations."
        )
    for dataset, calculated in compared:
        if "T" in calculated and is_isobaric(dataset):
            reached = has(dataset, "P") & np.isfinite(calculated["P"])
            if missed := np.count_nonzero(reached & np.isnan(calculated["T"])):
                yield (
                    f"{dataset.name}: {missed} of the liquids have no bubble temperature at the "
                    "measured pressure, and are left out of aad_T_kelvin."
                )


def of_splits(varied: Varied, values: np.ndarray, compared: Sequence[Deviations]) -> Iterator[str]:
    """A liquid split among components for which no dataset shows one."""
    mixture = varied.free.mixture
    splitting = [set(places(mixture, one)) for one, _ in compared if one.kind == "lle"]
    checked: dict[tuple[int, ...], list[Dataset]] = {}
    for dataset, _ in compared:
        where = places(mixture, dataset)
        if dataset.kind == "vle" and not any(pair <= set(where) for pair in splitting):
            checked.setdefault(tuple(sorted(where)), []).append(dataset)
    for members, sets in checked.items():
        found = (_binary_split if len(members) == 2 else _unstable_points)(varied, values, sets)
        if found:
            names = " + ".join(mixture.components[place].name for place in members)
            yield (
                f"The fitted model predicts a liquid split in {names} {found}, which the data do "
                "not show. If the mixture does split, fit its liquid–liquid data too; if not, "
                "prefer another model."
            )


def _binary_split(varied: Varied, values: np.ndarray, sets: Sequence[Dataset]) -> str:
    """A stable liquid's bubble pressure rises with the component that its vapour is richer in."""
    where = places(varied.free.mixture, sets[0])
    for T in _extreme_temperatures(varied, values, sets):
        x1 = _compositions(varied, sets, T)
        x = np.stack([x1, 1 - x1], axis=1)
        found = Bubble(varied, where, x, np.full(len(x), T), False)(values[None]).value[0]
        with np.errstate(all="ignore"):
            rise, richer = np.diff(np.log(found[:, 1])), found[:, 2] - x1
            # Beside an azeotrope the two ends of an interval disagree, and prove nothing.
            wrong = (rise * richer[1:] < -1e-12) & (rise * richer[:-1] < -1e-12)
        wrong &= (found[1:, -1] == 0) & (found[:-1, -1] == 0)
        if wrong.any():
            low, high = x1[:-1][wrong].min(), x1[1:][wrong].max()
            name = sets[0].components[0].name
            return f"at {T:.5g} K, at least from {low:.2f} to {high:.2f} of {name}"
    return ""


def _extreme_temperatures(
    varied: Varied, values: np.ndarray, sets: Sequence[Dataset]
) -> list[float]:
    found = []
    for one in sets:
        if has(one, "T").any():
            found += list(one.T[has(one, "T")])
        elif (rows := has(one, "x") & has(one, "P")).any():
            where = places(varied.free.mixture, one)
            found += list(
                Bubble(varied, where, one.x[rows], one.P[rows], True)(values[None])[0][0, :, 0]
            )
    found = [T for T in found if np.isfinite(T)]
    if all(map(is_isobaric, sets)) or (found and max(found) - min(found) < 1):
        # Along an isobar the mixed liquids boil near its middle, and its ends are pure.
        return [float(np.median(found))] if found else []
    return [min(found), max(found)] if found else []


def _compositions(varied: Varied, sets: Sequence[Dataset], T: float) -> np.ndarray:
    """The whole range; or only the measured one, where a component is supercritical."""
    low, high = 0.0, 1.0
    critical = [constant(one, "Tc") for one in sets[0].components]
    if any(one and one.value < T for one in critical):
        mixture = varied.free.mixture
        first = places(mixture, sets[0])[0]
        x1 = [one.x[:, places(mixture, one).index(first)] for one in sets if one.x is not None]
        low, high = np.nanmin(np.concatenate(x1)), np.nanmax(np.concatenate(x1))
    return low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, _NODES))) / 2


def _unstable_points(varied: Varied, values: np.ndarray, sets: Sequence[Dataset]) -> str:
    mixture, count = varied.free.at(values), 0
    for dataset in sets:
        if (rows := has(dataset, "T") & has(dataset, "x")).any():
            x = np.zeros((rows.sum(), len(mixture.components)))
            x[:, places(mixture, dataset)] = dataset.x[rows]
            found = bubble_pressure(mixture, T=dataset.T[rows], x=x, strict=False)
            count += np.count_nonzero(found.status == Status.UNSTABLE)
    return f"at {count} of the measured points" if count else ""
