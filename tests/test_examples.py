"""Every example runs, prints its figures and saves a plot."""

import json
import runpy
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"

# The examples work on real data, with the warnings that come with them.
pytestmark = pytest.mark.filterwarnings("ignore::tieline.errors.TielineWarning")


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.glob("*.py")))
def test_a_script_prints_figures_and_saves_a_plot(name, workspace, monkeypatch, capsys):
    script = workspace / "examples" / name
    monkeypatch.setattr(sys, "argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    assert any(character.isdigit() for character in capsys.readouterr().out)
    saved = (workspace / "examples" / "output").iterdir()
    assert any(path.suffix in (".png", ".svg", ".pdf") and path.stat().st_size for path in saved)


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.glob("*.ipynb")))
def test_a_notebook_runs_and_is_saved_with_its_equations(name, workspace, monkeypatch):
    monkeypatch.chdir(workspace / "examples")
    cells = json.loads(Path(name).read_text(encoding="utf-8"))["cells"]
    names = {"__name__": "__main__"}
    for number, cell in enumerate(cells):
        if cell["cell_type"] == "code":
            exec(compile("".join(cell["source"]), f"{name}, cell {number}", "exec"), names)
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert any("text/latex" in output.get("data", {}) for output in outputs)
