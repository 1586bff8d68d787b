import json
import shlex
import shutil
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of measurements that lies beside a checkout. They are not ours to ship."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the measurements in ../shared/data are absent")
    return folder


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """A temporary working folder with a copy of examples/. Plots open no window."""
    examples = Path(__file__).resolve().parents[1] / "examples"
    shutil.copytree(examples, tmp_path / "examples", ignore=shutil.ignore_patterns("output"))
    monkeypatch.chdir(tmp_path)
    pyplot = pytest.importorskip("matplotlib.pyplot")
    pyplot.switch_backend("agg")
    yield tmp_path
    pyplot.close("all")


@pytest.fixture
def command(workspace, capsys):
    """Run a line of the command in `workspace`, and check its exit status.

    It gives the JSON document under --json, else the answer; or, if it is to fail, the message.
    """
    from tieline.cli.main import main

    def run(line, status=0):
        capsys.readouterr()
        found, printed = main(shlex.split(line)), capsys.readouterr()
        assert found == status and "internal error" not in printed.err, printed.err
        run.notes = printed.err
        if "--json" in line and printed.out:
            return json.loads(printed.out)
        return printed.err if status else printed.out

    return run
