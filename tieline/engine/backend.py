"""The calls into JAX that are not part of its stable interface.

Each buys only speed. If another version of JAX refuses one, a plain way is taken and reported once.
"""

import contextlib
import ctypes
import functools
import importlib
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import jax
import numpy as np
from jax.extend.backend import get_backend

from tieline.engine.arrays import Array
from tieline.errors import warn

Executable: TypeAlias = Any
"""XLA's machine code for one program, loaded on `device()`."""

Options: TypeAlias = dict[str, Any]

_ALIGNMENT = 64  # bytes; JAX copies memory that is aligned less well
_DEVICE_LOCK = threading.Lock()
_REPORTED: set[str] = set()


@contextlib.contextmanager
def optional(feature: str) -> Iterator[None]:
    """If the block fails, say so the first time, and go on to the fallback that follows it."""
    try:
        yield
    except Exception as error:
        if feature not in _REPORTED:
            _REPORTED.add(feature)
            warn(
                f"With JAX {jax.__version__}, tieline cannot {feature} ({error!r:.200}). Results "
                "are the same, but slower. A newer tieline may suit this JAX."
            )


@functools.cache
def on_cpu() -> bool:
    """Whether JAX computes on a CPU."""
    return jax.default_backend() == "cpu"


def device() -> jax.Device:
    """On a CPU, a client of our own that runs code in the calling thread.

    JAX's hands each call to another thread, which takes longer than most states do.
    """
    # Two threads that both came first would make a client each, and mix their buffers.
    with _DEVICE_LOCK:
        return _device()


@functools.cache
def _device() -> jax.Device:
    if on_cpu():
        with optional("run compiled code in the calling thread"):
            from jaxlib.xla_client import make_cpu_client

            client: Any = make_cpu_client(asynchronous=False)
            return client.local_devices()[0]
    return get_backend().local_devices()[0]


def shared_buffer(size: int) -> tuple[np.ndarray, Array]:
    """Memory to write an argument into, and what to pass to compiled code for it.

    On a CPU, JAX wraps aligned memory without copying it, and wrapping it only once saves about a
    third of a small call. Where it makes a copy instead, the memory itself is passed each time.
    """
    memory = np.ones(size + _ALIGNMENT // 8)
    flat = memory[-memory.ctypes.data % _ALIGNMENT // 8 :][:size]
    with optional("share memory with compiled code"):
        wrapped = _on_device(flat)
        if wrapped.unsafe_buffer_pointer() == flat.ctypes.data:
            return flat, wrapped
    return flat, flat


def _on_device(array: Array) -> jax.Array:
    with jax.ensure_compile_time_eval():  # the caller may be tracing a function of its own
        return jax.device_put(array, device(), may_alias=True)


def embedded_constants() -> contextlib.AbstractContextManager[object]:
    """Keep constants in the program. From 0.12, JAX would make large ones further arguments."""
    with optional("keep constants in compiled code"):
        if "jax_embedded_constants_max_bytes" in jax.config.values:
            settings = importlib.import_module("jax._src.config")
            return settings.embedded_constants_max_bytes(sys.maxsize)
    return contextlib.nullcontext()


def require_arguments(executable: Executable, count: int) -> None:
    """Raise if the machine code takes others than the function did, which only JAX could give."""
    if (taken := len(executable.get_parameter_layouts())) != count:
        raise RuntimeError(f"the code takes {taken} arguments, and not {count}")


def run_compiler(lowered: jax.stages.Lowered, options: Options) -> jax.stages.Compiled:
    """`lowered`, compiled with these options of XLA's."""
    with optional("choose the compiler's options"):
        return _interruptibly(lowered, options | _quicker_emitters())
    return _interruptibly(lowered, {})


@functools.cache
def _quicker_emitters() -> Options:
    """Where XLA still has its older emitters, they halve the wait for a loop that is not native."""
    options = {"xla_cpu_use_fusion_emitters": False}
    try:
        jax.jit(lambda: None).lower().compile(dict(options))
    except jax.errors.JaxRuntimeError:
        return {}
    return options


def _interruptibly(lowered: jax.stages.Lowered, options: Options) -> jax.stages.Compiled:
    try:
        return lowered.compile(options or None)
    except KeyboardInterrupt:
        # XLA's thread goes on. If Python freed what that uses, the exit would wait, and then crash.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object((lowered, device().client)))
        raise


def runner(executable: Executable) -> Callable[..., jax.Array]:
    """Machine code as a function of arrays, with none of the checks of `jax_debug_nans`."""
    execute, handlers = executable.execute_sharded, None

    def run(*arrays: Array) -> jax.Array:
        nonlocal handlers
        placed = arrays if np.ndarray not in map(type, arrays) else tuple(map(_on_device, arrays))
        if handlers:
            return execute(placed).consume_with_handlers(handlers)[0]
        result = execute(placed).disassemble_into_single_device_arrays()[0][0]
        handlers = _result_handlers(result) if handlers is None else handlers
        return result

    return run


def _result_handlers(result: jax.Array) -> list[object]:
    """JAX's recipe for making an array like `result` from a buffer; empty if JAX refuses it.

    Without one, JAX describes each result anew, which takes a tenth of a call for one state.
    """
    with optional("reuse the description of a result"):
        pxla = importlib.import_module("jax._src.interpreters.pxla")
        return [pxla.global_aval_to_result_handler(jax.typeof(result), result.sharding, True)]
    return []


def may_call_back(context: Any) -> bool:
    """Whether the program that is being lowered in this context may use `amended_in_python`.

    One that is to be kept may not: ours, an exported one, and any while JAX's own cache is on.
    """
    with optional("leave rare work out of a jitted program"):
        from jax.experimental.buffer_callback import buffer_callback  # noqa: F401

        module = context.module_context
        is_kept = (
            module.lowering_parameters.for_export
            or module.backend is device().client
            or jax.config.values["jax_compilation_cache_dir"]
        )
        return tuple(module.platforms) == ("cpu",) and not is_kept
    return False


def amended_in_python(
    amend: Callable[[list[np.ndarray], list[np.ndarray]], None],
    results: list[Array],
    arguments: Sequence[Array],
) -> list[Array]:
    """Traced `results`, once `amend(results, arguments)` has written into them as NumPy arrays."""
    # `jax.pure_callback` would copy them on the very threads that wait for it.
    from jax.experimental.buffer_callback import buffer_callback

    def callback(_: object, outputs: list[Array], *inputs: Array) -> None:
        amend(list(map(np.asarray, outputs)), list(map(np.asarray, inputs[len(results) :])))

    in_place = {place: place for place in range(len(results))}
    return buffer_callback(callback, results, input_output_aliases=in_place)(*results, *arguments)


def serialize(executable: Executable) -> bytes:
    """The bare machine code. JAX's own serialiser pickles, which no file of ours may rely on."""
    return device().client.serialize_executable(executable)


def deserialize(content: bytes) -> Executable:
    return device().client.deserialize_executable(content, [device()])
