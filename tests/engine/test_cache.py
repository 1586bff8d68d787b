"""Whatever state the cache is in, it may cost time but never change an answer."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import jax
import numpy as np
import pytest

import tieline as tl
from tieline.engine import backend, batching, cache, compiling
from tieline.engine.compiling import Level
from tieline.engine.layout import Layout, Packed


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("TIELINE_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "compiled"


@pytest.fixture
def times(folder, monkeypatch):
    """Multiply by a factor as a new process would; say whether that took tracing."""

    def run(factor, key):
        monkeypatch.setattr(compiling, "_COMPILED", {})
        traced = []
        code = compiling.compiled(key, lambda v: traced.append(1) or factor * v, [(3,)], (3,))
        assert np.asarray(code(np.arange(3.0))).tolist() == [0, factor, 2 * factor]
        return bool(traced)

    return run


def test_code_is_loaded_without_tracing_and_only_for_its_own_key(times):
    assert [times(2, "a"), times(2, "a"), times(3, "b"), times(2, "a")] == [
        True,
        False,
        True,
        False,
    ]


@pytest.mark.parametrize("changed", ["_package", "_machine"])
def test_another_tieline_or_jax_meets_no_stale_code(times, monkeypatch, changed):
    times(2, "a")
    monkeypatch.setattr(compiling, changed, lambda: "another")
    assert times(3, "a")


def test_code_compiled_with_optimisation_turned_off_is_not_used_later(times, folder):
    jax.config.update("jax_disable_most_optimizations", True)
    try:
        times(2, "a")
    finally:
        jax.config.update("jax_disable_most_optimizations", False)
    assert times(2, "a") and len(list(folder.glob("*-3"))) == 2


def test_another_diffrax_meets_no_stale_code(monkeypatch):
    before, version = compiling._package(), compiling.importlib.metadata.version
    changed = lambda name: "99" if name == "diffrax" else version(name)
    monkeypatch.setattr(compiling.importlib.metadata, "version", changed)
    assert compiling._package.__wrapped__() != before


@pytest.fixture
def levels(folder, monkeypatch):
    """Run a kernel as part of a batch of some size; give the levels that have been compiled."""
    monkeypatch.setattr(compiling, "_COMPILED", {})
    monkeypatch.setattr(batching, "_KERNELS", {})

    def run(batch_size):
        rows, number = np.arange(3.0)[:, None], Layout(0.0)
        found = batching.map_rows(
            "product", lambda a, b: a * b, Packed(2.0), rows, number, number, batch_size
        )
        assert found.ravel().tolist() == [0, 2, 4]
        return sorted(Level(int(path.name[-1])) for path in folder.glob("*-?"))

    return run


@pytest.mark.parametrize(("then", "optimised"), [(10_000, Level.FULL), (None, Level.PER_ROW)])
def test_a_draft_serves_few_states_until_there_are_many(levels, monkeypatch, then, optimised):
    monkeypatch.setattr(batching, "_LIFE_OF_A_DRAFT", np.inf)
    assert levels(3) == levels(30) == [Level.DRAFT]
    assert levels(then) == [Level.DRAFT, optimised]


def test_a_draft_is_replaced_once_it_has_run_for_long(levels, monkeypatch):
    monkeypatch.setattr(batching, "_LIFE_OF_A_DRAFT", 1e-12)
    assert [levels(3), levels(3)] == [[Level.DRAFT], [Level.DRAFT, Level.FULL]]


def test_no_draft_is_made_of_code_that_the_cache_has_optimised(levels):
    levels(10_000)
    compiling._COMPILED.clear()
    batching._KERNELS.clear()
    assert levels(3) == [Level.FULL]


@pytest.mark.parametrize("refused", ["deserialize", "serialize"])
def test_a_call_that_jax_refuses_costs_only_time_and_is_reported_once(times, monkeypatch, refused):
    monkeypatch.setattr(backend, "_REPORTED", set())
    monkeypatch.setattr(backend, refused, None)
    with pytest.warns(tl.TielineWarning, match="Results are the same, but slower") as caught:
        assert all(times(2, "a") for _ in range(3))
    assert len(caught) == 1


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-9], lambda b: b[:99] + b[:98:-1]])
def test_a_damaged_entry_is_compiled_again(times, folder, damage):
    times(2, "a")
    for path in folder.iterdir():
        path.write_bytes(damage(path.read_bytes()))
    assert times(2, "a") and not times(2, "a")


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs POSIX permissions")
def test_a_folder_that_others_can_write_to_is_not_used(times, folder):
    times(2, "a")
    assert folder.stat().st_mode & 0o077 == 0
    folder.chmod(0o777)
    assert times(2, "a")


@pytest.mark.parametrize("place", ["", "file/cache"])
def test_a_cache_that_is_off_or_cannot_be_made_costs_only_time(times, tmp_path, monkeypatch, place):
    (tmp_path / "file").touch()
    monkeypatch.setenv("TIELINE_CACHE", place and str(tmp_path / place))
    assert times(2, "a") and times(2, "a")


def test_the_entries_used_longest_ago_make_room(folder, monkeypatch):
    monkeypatch.setattr(cache, "_LIMIT", 2500)
    for age, name in enumerate("ab"):
        cache.write(name, bytes(1000))
        os.utime(folder / name, (age, age))
    cache.read("a")
    cache.write("c", bytes(1000))
    assert sorted(path.name for path in folder.iterdir()) == ["a", "c"]


def test_a_reader_sees_a_whole_entry_while_others_write(folder):
    def exchange(number):
        cache.write("entry", bytes([number]) * 100_000)
        return len(set(cache.read("entry")))

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(exchange, range(60))) == {1}


def test_code_from_a_users_own_jax_cache_is_not_stored_half(folder, tmp_path):
    script = """if True:
        import jax, numpy as np, tieline
        from tieline.engine.compiling import compiled
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
        print(np.asarray(compiled("a", lambda v: 2 * v, [(1,)], (1,))(np.ones(1)))[0])"""
    for ours in ("", str(folder), str(folder)):
        settings = {"JAX_COMPILATION_CACHE_DIR": str(tmp_path / "jax"), "TIELINE_CACHE": ours}
        words = [sys.executable, "-c", script]
        assert subprocess.check_output(words, env=os.environ | settings, text=True) == "2.0\n"
