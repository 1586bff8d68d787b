"""Finished fits, kept in a folder so that an interrupted comparison resumes."""

from __future__ import annotations

import contextlib
import hashlib
import inspect
import json
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Protocol, TypeVar

import cloudpickle
import numpy as np

import tieline
from tieline.errors import InputError, warn
from tieline.files import require_writable, write_atomically
from tieline.fitting import fit_file
from tieline.fitting.free import Free
from tieline.mixtures.fluid import fluid

Result = TypeVar("Result")


class Keepable(Protocol):
    """A job whose result depends only on its free entries, their mixture, and further `facts`."""

    @property
    def free(self) -> Free: ...

    @property
    def facts(self) -> Mapping[str, Any]: ...


class Folder:
    """Each file is named by a digest of all that its fit depends on, so none is ever stale."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        try:
            self.folder = Path(folder)
            self.folder.mkdir(parents=True, exist_ok=True)
        except (OSError, TypeError) as error:
            raise InputError(
                f"Cannot keep results in {folder}: {error}. Name a folder that you may write to."
            ) from None
        require_writable(self.folder / "results.json")

    def path(self, job: Keepable) -> Path:
        """The file that holds the job's result, or that will."""
        free = job.free
        mixture = free.by_system[0].free.mixture
        everything = {
            "version": tieline.__version__,
            "equations": [fluid(mixture, phases=False).form.key, mixture.model.latex()],
            "mixture": fit_file.described(free),
            "limits": [free.bounds, free.box],
            "priors": free.priors,
            **job.facts,
        }
        digest = hashlib.sha256(json.dumps(everything, default=_identity).encode()).hexdigest()
        return self.folder / f"{digest[:32]}.json"

    def load(self, job: Keepable, checked: Callable[[Any, int], Result]) -> Result | None:
        """None if it is not there, or its file is damaged, as `checked(content, entries)` finds."""
        with contextlib.suppress(OSError, LookupError, TypeError, ValueError, AttributeError):
            return checked(json.loads(self.path(job).read_bytes()), len(job.free))
        return None

    def keep(self, job: Keepable, result: Mapping[str, Any]) -> None:
        """A fit that cannot be kept is still a result, so that is only warned of."""
        about = {"model": job.free.mixture.model.name, "free": job.free.labels}
        try:
            write_atomically(self.path(job), json.dumps({**about, **result}, indent=1))
        except InputError as error:
            warn(f"The fit of {about['model']} is not kept for a later run. {error}")


def _identity(thing: Any) -> Any:
    """An array's numbers; a function's source, if it has any, and what it closes over."""
    if isinstance(thing, np.ndarray | np.generic):
        return thing.tolist()
    source = ""
    with contextlib.suppress(OSError, TypeError):
        source = inspect.getsource(thing)
    return [source, hashlib.sha256(cloudpickle.dumps(thing)).hexdigest()]
