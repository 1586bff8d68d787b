"""Solve the jobs that a folder of results lacks, and keep each there as it ends."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from tieline.fitting.compare import executors
from tieline.fitting.compare.store import Folder

Progress = Callable[[int, int, str], None]
"""Called with the number of tasks that are done, their total, and the last one's label."""


class Resumable(Protocol):
    """A task of a comparison or a grade. With no `job`, its `result` is an error already."""

    job: Any
    result: Any

    @property
    def label(self) -> str: ...


def complete(
    tasks: Sequence[Resumable],
    solve: executors.Work,
    as_outcome: Callable[[Any, int], Any],
    executor: Any,
    folder: Folder | None,
    progress: Progress | None,
) -> None:
    """Give each task its `result`: `solve(job)`, or the error that stopped it.

    `as_outcome` checks a result that is read from the folder, as for `Folder.load`.
    """
    report, waiting = progress or (lambda *_: None), {}
    for key, task in enumerate(tasks):
        if task.job:
            task.result = folder and folder.load(task.job, as_outcome)
            if task.result is None:
                waiting[key] = task.job
    done = len(tasks) - len(waiting)
    report(done, len(tasks), "")
    # A model of many parts takes longest. Begun last, it would leave the other workers idle.
    waiting = dict(sorted(waiting.items(), key=lambda item: -len(item[1].free.mixture.model.parts)))
    for key, result in executors.finished(waiting, executor, solve):
        tasks[key].result, done = result, done + 1
        if folder and not isinstance(result, Exception):
            folder.keep(waiting[key], result)
        report(done, len(tasks), tasks[key].label)
