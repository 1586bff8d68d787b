"""Compile a function of flat arrays once: for this process, and through `cache` for later ones.

JAX's own persistent cache, which is left to the user, saves the compiling but not the tracing.
"""

import contextlib
import enum
import functools
import hashlib
import importlib.metadata
import os
import platform
import sys
import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from pathlib import Path
from typing import TypeAlias

import jax
import jaxlib
import numpy as np
from jax.extend.backend import get_backend

from tieline.engine import backend, cache
from tieline.engine.arrays import Array, Shape
from tieline.engine.startup import is_forked_from_jax
from tieline.errors import InputError

Code: TypeAlias = Callable[..., Array]

_NOTICE_AFTER, _LONGEST_WAIT_TO_TRACE = 5.0, 3.0  # s
_TRACED_LIBRARIES = ("diffrax", "equinox", "lineax", "optimistix")
_COMPILER_SETTINGS = (
    "jax_disable_most_optimizations",
    "jax_exec_time_optimization_effort",
    "jax_memory_fitting_effort",
    "jax_memory_fitting_level",
    "jax_optimization_level",
)
_COMPILED: dict[tuple[str, int], Code] = {}
_LOCKS: dict[str, threading.Lock] = {}
_TRACING = threading.RLock()


class Level(enum.IntEnum):
    """How far code is optimised. Results agree to rounding."""

    DRAFT = 0  # compiles 2 to 5 times sooner than FULL, and runs 2 to 4 times slower
    LIGHT = 1  # for long arrays: compiles 40 % sooner, and runs about 20 % slower
    PER_ROW = 2  # for rows that share little work: compiles a sixth sooner, and runs as fast
    FULL = 3


# These passes move shared work out of loops, and make XLA simplify the program again and again.
_NO_LOOP_PASSES = {
    "xla_disable_hlo_passes": "reshape-mover,simplify-while-loops,while-loop-invariant-code-motion"
}
# Where the processor has such vectors, one holds a whole row of a small Jacobian.
_WIDE_VECTORS = {"xla_cpu_prefer_vector_width": 512}
_OPTIONS: dict[Level, backend.Options] = {
    Level.DRAFT: {
        **_NO_LOOP_PASSES,
        "xla_backend_optimization_level": 0,
        # Only an optimiser reads these notes, and copying them takes an eighth of the time.
        "xla_llvm_enable_alias_scope_metadata": False,
        "xla_llvm_enable_noalias_metadata": False,
    },
    Level.LIGHT: {"xla_backend_optimization_level": 1},
    Level.PER_ROW: _NO_LOOP_PASSES,
    Level.FULL: _WIDE_VECTORS,
}


def compiled(
    key: Hashable,
    function: Code,
    takes: Sequence[Shape],
    gives: Shape,
    *,
    level: Level = Level.FULL,
) -> Code:
    """`function`, from float arrays of the shapes `takes` to one of the shape `gives`, compiled.

    The repr of `key` must tell it from every other function in this version of tieline. Code of a
    higher `level` is taken if the cache has it.
    """
    name = repr((key, tuple(takes), gives))
    if (name, level) not in _COMPILED:
        if is_forked_from_jax():
            raise InputError(
                "This process is a fork of one that had started JAX, whose threads do not survive "
                'a fork, so it cannot compile. Use multiprocessing.get_context("spawn").'
            )
        with _LOCKS.setdefault(name, threading.Lock()):
            if (name, level) not in _COMPILED:
                _COMPILED[name, level] = _load_or_compile(name, function, takes, level)
    return _COMPILED[name, level]


@contextlib.contextmanager
def standard_settings() -> Iterator[None]:
    """Trace tieline's code as it was written, whatever checks the user has asked of JAX."""
    with (
        jax.numpy_dtype_promotion("standard"),
        jax.numpy_rank_promotion("allow"),
        jax.debug_nans(False),
        jax.debug_infs(False),
        jax.disable_jit(False),
    ):
        yield


def _load_or_compile(name: str, function: Code, takes: Sequence[Shape], level: Level) -> Code:
    # An edit of tieline leaves most programs as they were, so code is kept under its program's
    # text. The name leads there with no tracing.
    by_name = _digest(_machine(), _package(), name)
    if (known := cache.read(by_name)) and (code := _load(known.decode(), level)):
        return code
    with _notice_if_long(), standard_settings(), backend.embedded_constants():
        place = jax.sharding.make_single_device_sharding(backend.device())
        examples = [jax.ShapeDtypeStruct(shape, float, sharding=place) for shape in takes]
        with _turn_to_trace():
            lowered = jax.jit(function, keep_unused=True).lower(*examples)
        by_text = _digest(_machine(), lowered.as_text(), repr(_OPTIONS))
        code = _load(by_text, level) or _compile(lowered, by_text, level, takes)
    cache.write(by_name, by_text.encode())
    return code


def _load(by_text: str, least: Level) -> Code | None:
    for level in reversed(Level):
        if level >= least and (content := cache.read(f"{by_text}-{level}")):
            with backend.optional("load compiled code"):
                return backend.runner(backend.deserialize(content))
    return None


def _compile(
    lowered: jax.stages.Lowered, by_text: str, level: Level, takes: Sequence[Shape]
) -> Code:
    program = backend.run_compiler(lowered, _OPTIONS[level])
    with backend.optional("keep compiled code"):
        executable = program.runtime_executable()
        backend.require_arguments(executable, len(takes))
        with contextlib.suppress(RuntimeError):  # not every device can serialise
            cache.write(f"{by_text}-{level}", _whole(backend.serialize(executable), takes))
        return backend.runner(executable)
    return program


def _whole(content: bytes, takes: Sequence[Shape]) -> bytes:
    """What came from JAX's own cache is serialised without its machine code; running it raises."""
    if jax.config.values["jax_compilation_cache_dir"]:
        np.asarray(backend.runner(backend.deserialize(content))(*map(np.zeros, takes)))
    return content


@contextlib.contextmanager
def _turn_to_trace() -> Iterator[None]:
    """Let one thread trace at a time, so that its compilation starts while the next one traces.

    Tracing holds Python's global lock, so two threads that traced at once would both finish late.
    The wait is limited, since the thread that traces may itself need code from one that waits.
    """
    has_turn = _TRACING.acquire(timeout=_LONGEST_WAIT_TO_TRACE)
    try:
        yield
    finally:
        if has_turn:
            _TRACING.release()


@contextlib.contextmanager
def _notice_if_long() -> Iterator[None]:
    timer = threading.Timer(_NOTICE_AFTER, _give_notice)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


@functools.cache
def _give_notice() -> None:
    """Once in a process, and only to a terminal."""
    if sys.stderr and sys.stderr.isatty():
        print("tieline: compiling this model, which takes long only once ...", file=sys.stderr)


def _digest(*parts: str) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _machine() -> str:
    """All that machine code depends on, besides its program."""
    settings = [jax.config.values.get(name) for name in _COMPILER_SETTINGS]
    flags = os.environ.get("XLA_FLAGS", "")
    return repr((jax.__version__, jaxlib.__version__, _hardware(), flags, settings))


@functools.cache
def _hardware() -> tuple[str, ...]:
    features = platform.node()
    with contextlib.suppress(OSError), open("/proc/cpuinfo") as file:
        features = next((line for line in file if line.startswith(("flags", "Features"))), "")
    client = get_backend()
    device = client.platform, client.platform_version, client.local_devices()[0].device_kind
    return platform.machine(), features, *device


@functools.cache
def _package() -> str:
    """All that a program depends on, besides its name: the source that is traced to make it."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    for library in _TRACED_LIBRARIES:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            digest.update(f"{library} {importlib.metadata.version(library)}".encode())
    return digest.hexdigest()
