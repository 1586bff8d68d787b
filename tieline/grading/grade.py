"""`tl.grade`: from a model and the workbook to a mark."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from tieline.data.jaubert import System, read_benchmark
from tieline.errors import InputError, SolverError
from tieline.fitting.compare import executors
from tieline.fitting.compare.resuming import Progress, complete
from tieline.fitting.compare.store import Folder
from tieline.grading import job, mixtures, points
from tieline.grading.job import SystemJob
from tieline.grading.marks import SystemGrade
from tieline.grading.options import Options
from tieline.grading.points import Points
from tieline.grading.protocol import CLASSES, Tally
from tieline.grading.result import Grade
from tieline.models.composition import Part, compose
from tieline.models.model import Model


def grade(
    model: Part,
    workbook: str | os.PathLike[str],
    *,
    fit: bool = True,
    free: Sequence[str] | None = None,
    hold_out: int | None = None,
    classes: Iterable[int] | None = None,
    systems: Sequence[str | Sequence[str]] | None = None,
    executor: Any = None,
    results: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Grade:
    """A model's mark out of 20 on the benchmark of Jaubert et al. (2020), from its `workbook`.

    With `fit`, each system's binaries are first fitted to the benchmark's own measure: those that
    `free` names, or else those that `tl.fit` would free over a range of temperature. With
    `hold_out=3`, every third set of each kind is left out of the fits, and only those are graded.

    `classes` picks some of the nine, and `systems` some sheets, by name ("1_2") or as pairs of
    compounds. `executor`, `results` and `progress` are as for `tl.compare`.

    >>> grade = tl.grade("PR", "examples/data/sample_benchmark.xlsx", fit=False, classes=[1])
    >>> grade.mark_with_success_ratio <= grade.mark < 20
    True
    """
    options = Options.checked(fit, free, hold_out, classes, systems)
    executors.check(executor)
    if not isinstance(workbook, str | os.PathLike):
        raise InputError(
            f"tl.grade takes the workbook's path, and not a {type(workbook).__name__}: only the "
            "file has the systems' classes. To score a model on data sets, use tl.fit."
        )
    composed, folder = compose([model]), None if results is None else Folder(results)
    options.check_model(composed)
    return graded(composed, read_benchmark(workbook), options, executor, folder, progress)


@dataclass
class _Task:
    """One system. `result` is an outcome or an error, once it is known."""

    system: System
    graded: Mapping[str, Points]
    job: SystemJob | None = None
    missing_interactions: int = 0
    result: Any = None

    @property
    def label(self) -> str:
        return " + ".join(one.name for one in self.system.components)

    def grade(self) -> SystemGrade:
        if self.job is None or isinstance(self.result, Exception):
            field = "not_built" if isinstance(self.result, InputError) else "failed"
            tallies = {name: Tally(**{field: n}) for name, n in points.counts(self.graded).items()}
            return SystemGrade(self.system, tallies, error=str(self.result))
        free, values = self.job.free, self.result["values"]
        tallies = {name: Tally(*one) for name, one in self.result["tallies"].items()}
        labelled = dict(zip(free.labels, values))
        return SystemGrade(
            self.system, tallies, free.at(values), labelled, self.missing_interactions
        )


def graded(
    model: Model,
    systems: Sequence[System],
    options: Options,
    executor: Any = None,
    folder: Folder | None = None,
    progress: Progress | None = None,
) -> Grade:
    """As `tl.grade`, with the workbook read already."""
    tasks = _tasks(model, systems, options)
    complete(tasks, job.solve, job.as_outcome, executor, folder, progress)
    errors = [one.result for one in tasks if isinstance(one.result, Exception)]
    if len(errors) == len(tasks):
        kind = InputError if isinstance(errors[0], InputError) else SolverError
        raise kind(f"{model.name} can be graded on none of the systems. {errors[0]}")
    return Grade(model, tuple(one.grade() for one in tasks), options.hold_out)


def _tasks(model: Model, systems: Sequence[System], options: Options) -> list[_Task]:
    split = {one.sheet: options.points_of(one) for one in systems}
    # Over the whole workbook, so that a system's fit does not depend on which others are graded.
    class_points = {number: Counter[str]() for number in CLASSES}
    for one in systems:
        class_points[one.association_class].update(points.counts(split[one.sheet][0]))
    tasks = []
    for system in options.chosen(systems):
        fitted, tested = split[system.sheet]
        if not tested:
            continue
        tasks.append(task := _Task(system, tested))
        try:
            mixture, task.missing_interactions = mixtures.built(model, system)
        except InputError as error:
            task.result = error
            continue
        worth = class_points[system.association_class]
        task.job = SystemJob(options.free_in(mixture), fitted, tested, worth)
    if not tasks:
        raise InputError("These systems have only one set of each kind, so none can be held out.")
    return tasks
