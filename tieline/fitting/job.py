"""One model on some data: set up and checked where it is asked for, and solved anywhere."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from tieline.codegen.notation import COMPONENT
from tieline.compounds.component import Component
from tieline.compounds.constants import constant
from tieline.compounds.parameters import lookup
from tieline.data.dataset import Dataset
from tieline.data.quantities import TWO_LIQUIDS
from tieline.errors import InputError, TielineWarning
from tieline.fitting import assembly, likelihood
from tieline.fitting.entry_names import bare
from tieline.fitting.free import Free
from tieline.fitting.measurements import MEASUREMENTS, has_vapor, measurement_of
from tieline.fitting.measurements.base import has
from tieline.fitting.parameters import assigned, bounded, choose, with_priors
from tieline.fitting.settings import LIKELIHOOD, Settings, as_names
from tieline.fitting.sharing import require_mixable, systems_of, takes_the_whole
from tieline.fitting.systems import members, places
from tieline.mixtures import pure_curves
from tieline.mixtures.mixture import Mixture
from tieline.mixtures.subsets import subset
from tieline.models.composition import compose
from tieline.models.model import Model
from tieline.solvers.phase.family import family_of


@dataclass(frozen=True)
class Job:
    """`notes` are the warnings that setting it up gave."""

    free: Free
    data: tuple[Dataset, ...]
    test: tuple[Dataset, ...]
    weights: tuple[dict[str, Any], ...]
    settings: Settings
    notes: tuple[str, ...]

    @property
    def facts(self) -> dict[str, Any]:
        """What its outcome depends on, besides `free`."""
        return {
            "data": [[one.to_dict() for one in sets] for sets in (self.data, self.test)],
            "weights": self.weights,
            "settings": [getattr(self.settings, one.name) for one in fields(self.settings)],
        }


def prepare(
    model: Any,
    data: tuple[Dataset, ...],
    test: tuple[Dataset, ...],
    weights: tuple[dict[str, Any], ...],
    settings: Settings,
    free: Any,
    fixed: Any,
    bounds: Any,
    values: Mapping[str, Any],
) -> Job:
    """The arguments are `tl.fit`'s."""
    names = None if free is None else as_names(free, "free")
    held = as_names(fixed or (), "fixed")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TielineWarning)
        if isinstance(model, Mixture):
            mixture = assigned(model, values)
        else:
            composed = compose([model])
            components = members([*data, *test])
            given = {composed.parameters.key(n) for n in values if n in composed.parameters}
            seeds = _seeds(composed, components, names, data)
            seeds = {key: seed for key, seed in seeds.items() if seed and key not in given}
            mixture = assembly.unmixed(composed, components, **{**seeds, **values})
        mixture = assigned(mixture, fixed if isinstance(fixed, Mapping) else {})
        systems = systems_of(mixture, [*data, *test])
        for dataset in data:
            _check_subcritical(mixture, dataset)
        for dataset in (*data, *test):
            _warn_outside(mixture, dataset)
    groups = [places(mixture, dataset) for dataset in data]
    spanning = _spanning_temperature(mixture, data)
    chosen = choose(mixture, groups, names, held, spanning if systems else bool(spanning))
    require_mixable(chosen.mixture, systems)
    chosen = bounded(chosen, bounds or {}, groups)
    immiscible = [set(group) for group, one in zip(groups, data) if one.kind in TWO_LIQUIDS]
    chosen = with_priors(chosen, settings.priors, groups, immiscible)
    if systems and not settings.transferable and takes_the_whole(settings.objective, chosen, data):
        systems = ()
    chosen = replace(chosen, systems=systems)
    if names is None and not len(chosen) and all(len(group) == 1 for group in groups):
        offered = [name for name, one in mixture.model.parameters.items() if one.kind == "pure"]
        raise InputError(
            f"{mixture.model} fits no pure-component parameter unasked. Name some with free=, "
            f"from: {', '.join(offered) or 'none'}."
        )
    notes = [str(one.message) for one in caught if issubclass(one.category, TielineWarning)]
    return Job(chosen, data, test, weights, settings, tuple(dict.fromkeys(notes)))


def notes_on_data(
    data: Sequence[Dataset], test: Sequence[Dataset], objective: Any
) -> Iterator[str]:
    """The rows that are skipped, and the uncertainties that are assumed, whatever the model."""
    if callable(objective):
        return
    if not any(_is_usable(dataset, objective) for dataset in data):
        needs = measurement_of(data[0], objective).needs
        advice = ", or choose another objective" if objective else ""
        raise InputError(
            f"{data[0].name} has no row with {needs}, which a fit needs. Give what the data "
            f"leave out, such as their temperature{advice}."
        )
    for sets, own in ((data, objective), (test, test_objective(test, objective))):
        for dataset in sets:
            measurement = measurement_of(dataset, own)
            usable, needs = measurement.usable(dataset), measurement.needs
            if not usable.all():
                rows = np.flatnonzero(~usable) + 1
                listed = ", ".join(map(str, rows[:8])) + ", …" * (len(rows) > 8)
                yield (
                    f"{dataset.name}: skipped {len(rows)} of {len(dataset)} rows ({listed}), "
                    f"since a point needs {needs}."
                )
            yield from (f"{dataset.name}: {note}." for note in measurement.notes(dataset))
            if own == LIKELIHOOD and (assumed := likelihood.assumptions(measurement, dataset)):
                yield f"{dataset.name}: its unstated uncertainties are taken as {assumed}."


def test_objective(test: Sequence[Dataset], objective: Any) -> Any:
    """The fit's own, unless some of the test data lack what that needs."""
    if callable(objective) or all(_is_usable(one, objective) for one in test):
        return objective
    return None


def _is_usable(dataset: Dataset, objective: str | None) -> bool:
    return bool(measurement_of(dataset, objective).usable(dataset).any())


def _is_boiling_mixture(dataset: Dataset) -> bool:
    """Whether it is of a liquid mixture and its vapour, with some T and x."""
    boils = has_vapor(dataset)
    return boils and len(dataset.components) > 1 and dataset.T is not None and dataset.x is not None


def _seeds(
    model: Model, components: Sequence[Component], names: list[str] | None, data: Sequence[Dataset]
) -> dict[str, dict[int, float]]:
    """For a new compound, a first value, mid-range, of each pure parameter that is to be fitted."""
    if names is not None:
        # A default of zero switches a term off, which is not meant for a compound fitted alone.
        unset = (None, 0) if len(components) == 1 else (None,)
        fitted = [p for name in names if (p := model.parameters[bare(name)]).default in unset]
    else:
        only_pure = all(len(dataset.components) == 1 for dataset in data)
        fitted = [
            p for p in model.parameters.values() if p.default is None and (p.fit or only_pure)
        ]
    return {
        parameter.key: {
            place: float(np.mean(parameter.search))
            for place, component in enumerate(components)
            if lookup.pure_value(model, parameter, component) is None
        }
        for parameter in fitted
        if parameter.kind == "pure" and parameter.search
    }


def supercritical(components: Sequence[Component], dataset: Dataset) -> str:
    """In words, why a G^E liquid cannot hold one of the dataset's `components`; or nothing."""
    if dataset.kind in MEASUREMENTS and MEASUREMENTS[dataset.kind].needs_critical_point:
        return "a G^E model has no critical point of a liquid and a vapour"
    if not _is_boiling_mixture(dataset):
        return ""
    for place, component in enumerate(components):
        Tc = constant(component, "Tc")
        own = pure_curves.is_gas(component) or "vapor_pressure" in component.values
        if Tc and not own and (over := (dataset.T > Tc.value) & (dataset.x[:, place] > 0)).any():
            return (
                f"{component} is supercritical at {dataset.T[over].max():.5g} K (its Tc is "
                f"{Tc.value:.5g} K), so it has no vapour pressure"
            )
    return ""


def _check_subcritical(mixture: Mixture, dataset: Dataset) -> None:
    components = [mixture.components[place] for place in places(mixture, dataset)]
    if not family_of(mixture).has_critical_point and (why := supercritical(components, dataset)):
        henry = ", or give a Henry constant with tl.Component(..., henry=...)"
        raise InputError(
            f"{mixture.model} cannot fit {dataset.name}: {why}. Use an equation of state, such as "
            f"PR{henry * (dataset.kind != 'critical')}."
        )


def _warn_outside(mixture: Mixture, dataset: Dataset) -> None:
    """Of correlations that the dataset takes out of their range."""
    where, rows = places(mixture, dataset), has(dataset, "T") & has(dataset, "x")
    if _is_boiling_mixture(dataset) and rows.any():
        own, curves = (
            subset(mixture, {COMPONENT: where}),
            family_of(mixture).fugacity_curves(mixture),
        )
        pure_curves.warn_outside(own, curves, dataset.T[rows], dataset.x[rows])


def _spanning_temperature(mixture: Mixture, data: Sequence[Dataset]) -> list[list[int]]:
    """The places of each system whose data can tell a temperature term from the rest."""
    by_system: dict[frozenset[int], list[Dataset]] = {}
    for dataset in data:
        if len(dataset.components) > 1 and dataset.kind in MEASUREMENTS and has(dataset, "T").any():
            by_system.setdefault(frozenset(places(mixture, dataset)), []).append(dataset)
    spanning = []
    for system, sets in by_system.items():
        kinds = [measurement_of(dataset) for dataset in sets]
        T = np.concatenate([kind.temperatures(dataset) for kind, dataset in zip(kinds, sets)])
        enough = max(kind.temperature_span for kind in kinds)
        with_derivative = {kind.is_temperature_derivative for kind in kinds} == {True, False}
        if np.nanmax(T) - np.nanmin(T) >= enough - 1e-9 or with_derivative:
            spanning.append(sorted(system))
    return spanning
