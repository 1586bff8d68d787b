"""Every code block of the README, the manual and the docstrings runs.

A page's blocks run in order, in one namespace and one folder that holds a copy of examples/.
A block with `title="name"` is a file, and is written there. All runs in this process, so that
compilations are shared.
"""

import contextlib
import doctest
import importlib
import inspect
import re
import shlex
import socket
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

import tieline as tl
from tieline.cli.main import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^( *)```(\w*)([^\n]*)\n(.*?)^\1```", re.DOTALL | re.MULTILINE)
MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted((ROOT / "tieline").rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]
PUBLIC = [*tl.__all__, *(f"plot.{name}" for name in tl.plot.__all__)]

# The manual shows real data, with the warnings that come with them.
pytestmark = pytest.mark.filterwarnings("ignore::tieline.errors.TielineWarning")


class Checker(doctest.OutputChecker):
    def check_output(self, want, got, flags):
        """An example may write InputError for tieline.errors.InputError."""
        bare = got.removeprefix("tieline.errors.")
        return super().check_output(want, got, flags) or super().check_output(want, bare, flags)


def run_doctest(test):
    report = []
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    runner = doctest.DocTestRunner(Checker(), verbose=False, optionflags=flags)
    assert not runner.run(test, out=report.append, clear_globs=False).failed, "".join(report)


@contextlib.contextmanager
def dask(*words):
    pytest.importorskip("distributed")
    with subprocess.Popen([sys.executable, "-m", "dask", *words]) as process:
        try:
            yield
        finally:
            process.terminate()


def run_console(text, capsys, background):
    """Run each `$` line. One that is shown failing must fail, and any other must succeed."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        text = text.replace("8786", str(free.getsockname()[1]))
    for entry in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        line, _, shown = entry.partition("\n")
        match shlex.split(line, comments=True):
            case ["tieline", *words] | ["python", "-m", "tieline", *words]:
                words, into = (words[:-2], words[-1]) if ">" in words else (words, None)
                capsys.readouterr()
                status, printed = main(words), capsys.readouterr()
                failing = re.search(r"^tieline: (error)?", shown, re.MULTILINE)
                assert status == ((2 if failing[1] else 1) if failing else 0), (line, printed.err)
                if into:
                    Path(into).write_text(printed.out, encoding="utf-8")
            case ["python", script, *_] | ["cat" | "head", *_, script]:
                assert Path(script).is_file() or (ROOT / script).is_file(), line
            case ["dask", *words, "&"]:
                background.enter_context(dask(*words))
            case ["make", target]:
                assert re.search(rf"^{target}\b.*:", (ROOT / "Makefile").read_text(), re.MULTILINE)
            case _:
                pytest.fail(f"`{line}` cannot be run here.")


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if "```" in page.read_text(encoding="utf-8")],
    ids=lambda page: page.name,
)
def test_the_code_of_a_page_runs(page, workspace, capsys):
    text, names = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        language, body = block[2], textwrap.dedent(block[4])
        line = text.count("\n", 0, block.start(4))
        if title := re.search(r'title="([^"]+)"', block[3]):
            Path(title[1]).write_text(body, encoding="utf-8")
        assert language in ("console", "pycon", "python", "text", "toml", "csv"), "it would not run"
        if language == "console":
            with contextlib.ExitStack() as background:
                run_console(body, capsys, background)
        elif language == "pycon" or (language == "python" and body.startswith(">>>")):
            test = doctest.DocTestParser().get_doctest(body, names, page.name, str(page), line)
            run_doctest(test)
            names.update(test.globs)
        elif language == "python":
            exec(compile("\n" * line + body, str(page), "exec"), names)


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_in_docstrings_hold(name, workspace):
    found = doctest.DocTestFinder().find(
        importlib.import_module(name), extraglobs={"tl": tl, "np": np}
    )
    assert any(test.examples for test in found)
    for test in found:
        run_doctest(test)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_a_docstring_with_an_example(name):
    thing = getattr(tl.plot, name[5:]) if name.startswith("plot.") else getattr(tl, name)
    assert ">>> " in (inspect.getdoc(thing) or "")


def test_the_manual_builds_strictly_and_needs_no_network(tmp_path):
    build = pytest.importorskip("mkdocs.commands.build").build
    from mkdocs.config import load_config

    build(load_config(str(ROOT / "mkdocs.yml"), site_dir=str(tmp_path)))
    pages = {path.name: path.read_text(encoding="utf-8") for path in tmp_path.glob("*.html")}
    assert "<mfrac>" in pages["catalogue.html"]
    assert all(f">tl.{name}<" in pages["reference.html"] for name in PUBLIC)
    for name, page in pages.items():
        assert 'class="arithmatex"' not in page, name
        assert not re.search(r'<(script|link|img)[^>]*(src|href)="(https?:)?//', page), name
