"""Fit several models to the data of one system or many, and rank them."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from typing import Any

from tieline.data.dataset import Dataset
from tieline.errors import InputError, did_you_mean, warn
from tieline.fitting.compare import executors, transfer
from tieline.fitting.compare.comparison import Comparison
from tieline.fitting.compare.contest import Contest, Options, as_models
from tieline.fitting.compare.ranking import RANKINGS
from tieline.fitting.compare.resuming import complete
from tieline.fitting.compare.store import Folder
from tieline.fitting.outcome import as_outcome, solve
from tieline.fitting.settings import Settings, as_datasets, as_weights
from tieline.fitting.systems import System, systems


def compare(
    models: Any,
    data: Any = None,
    *,
    test: Any = None,
    free: Any = None,
    fixed: Any = None,
    bounds: Any = None,
    priors: Any = "declared",
    objective: Any = None,
    weights: Any = None,
    loss: Any = None,
    loss_scale: float | None = None,
    optimizer: Any = None,
    starts: int | None = None,
    seed: int = 0,
    folds: int = 5,
    rank_by: str = "prediction",
    transferable: bool = False,
    executor: Any = None,
    results: str | os.PathLike[str] | None = None,
    progress: Callable[[int, int, str], None] | None = None,
    **values: Any,
) -> Comparison:
    """Fit each of `models` to the same residuals, and rank them. None picks suitable ones.

    Options are as for `tl.fit`; a parameter's name applies to each model that has it. Data of
    different systems are ranked apart, and overall. A model that fails is reported in the result.

    "prediction" ranks by how well ranges of the data are predicted when they are left out. It
    prefers the simplest of models that tie, and puts unsound fits last. `rank_by` may instead be
    "aicc", "bic", "cross_validation" (over `folds` of single points) or "test".

    With `transferable`, each model is fitted to all the systems at once, and they share its
    constants and group values. What is left out is then whole systems, and `test` may be new ones.

    `executor` is a `concurrent.futures.Executor` or a Dask client. Finished fits are kept in the
    folder `results`, and a later call takes them from there. `progress(done, total, label)` is
    called as each fit ends.

    >>> data = tl.Dataset(["methane", "ethane"], T=250.0, x=[0.1, 0.2, 0.3], P=[27e5, 39e5, 50e5])
    >>> tl.compare(["PR"], data).best.model
    <Model PR>
    """
    if data is None:
        models, data = None, models
    sets, tested = as_datasets(data, "data"), as_datasets(() if test is None else test, "test")
    settings = Settings(
        objective, loss, loss_scale, optimizer, starts, seed, folds, priors,
        blocks=True, transferable=transferable,
    )  # fmt: skip
    _check(sets, tested, settings, rank_by)
    executors.check(executor)
    folder = None if results is None else Folder(results)
    named, factors = as_models(models), as_weights(weights, sets)
    everything = System(list(range(len(sets))), list(range(len(tested))))
    parted = [everything] if transferable else systems(sets, tested)
    contests = [Contest.of(one, sets, tested, factors, named) for one in parted]
    options = Options(free, fixed, bounds, values, settings)
    options.check_names([one for contest in contests for one in contest.models])
    for contest in contests:
        contest.prepare(options, one_of_several=len(contests) > 1)
    for note in dict.fromkeys(note for contest in contests for note in contest.notes):
        warn(note)
    tasks = [task for contest in contests for task in contest.tasks]
    complete(tasks, solve, as_outcome, executor, folder, progress)
    if all(isinstance(task.result, Exception) for task in tasks):
        raise tasks[0].result
    tables = [contest.comparison(rank_by, transferable) for contest in contests]
    if len(tables) == 1:
        return tables[0]
    table = Comparison(sets, tested, rank_by, systems=tables)
    for note in transfer.refitted(list(table)):
        warn(note)
    return table


def _check(
    data: Sequence[Dataset], test: Sequence[Dataset], settings: Settings, rank_by: str
) -> None:
    if not data:
        raise InputError("data is empty. Give at least one tl.Dataset.")
    if rank_by not in RANKINGS:
        raise InputError(
            f"Unknown rank_by {rank_by!r}.{did_you_mean(str(rank_by), RANKINGS)} Choose from "
            f"{', '.join(RANKINGS)}."
        )
    if not {"test": test, "cross_validation": settings.folds}.get(rank_by, True):
        raise InputError(f'rank_by="{rank_by}" needs {"test=" if rank_by == "test" else "folds="}.')
