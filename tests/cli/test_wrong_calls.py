"""A wrong call gives one clear message and no traceback, on any terminal."""

import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

import tieline as tl
from tieline.cli import output
from tieline.cli.main import COMMANDS, main

DATA = "examples/data/methanol_water_50C.csv"
STATE = "methane ethane -m PR -T '250 K'"
WRONG = {
    "": "Name a command",
    "compair": "Did you mean 'compare'?",
    "compare missing.csv": "missing.csv",
    "compare examples": "examples",
    f"compare {DATA} -m NRLT": "Did you mean 'NRTL'?",
    f"compare {DATA} --reprot out.html": "Did you mean '--report'",
    f"compare {DATA} --report nowhere/out.html": "Cannot write nowhere/out.html",
    f"compare {DATA} --report out.doc": ".html",
    f"compare {DATA} --report {DATA}": "would overwrite",
    f"characterize {DATA} --save {DATA}": "would overwrite",
    f"grade {DATA} -m PR --report {DATA}": "would overwrite",
    f"batch {DATA} --csv {DATA}": "would overwrite",
    f"compare {DATA} --jobs 0": "--jobs",
    f"compare {DATA} --jobs 2 --scheduler ADDRESS": "not allowed with",
    f"compare {DATA} -m NRTL --set kk=1": "Unknown parameter 'kk'",
    f"compare {DATA} --import missing.py": "no such file",
    f"compare {DATA} --import broken.py": "broken.py, line 2: NameError",
    f"fit {DATA}": "-m NRTL",
    f"fit {DATA} -m NRTL -m Wilson": "one model",
    f"fit {DATA} -m NRTL --free q": "Unknown parameter 'q'",
    f"fit {DATA} -m NRTL --objective Z": "objective",
    f"fit {DATA} -m NRTL --save nowhere/fit.json": "Cannot write nowhere/fit.json",
    f"fit {DATA} --fit broken.py": "broken.py",
    "grade examples/data/sample_benchmark.xlsx": "Name a model",
    "read missing.csv": "missing.csv",
    "check missing.csv": "missing.csv",
    "models PR": "unrecognized arguments: PR",
    "show PR+twuu": "Did you mean 'twu'?",
    "show NRTL --latex --source": "not allowed with",
    "package -c ethanol water": "Name the package's model",
    "predict examples/data/methanol_water_50C.csv": "Name a model",
    "saturation methane ethane -m PR": "of one compound",
    f"flash {STATE} -z 0.5": "two conditions",
    f"bubble {STATE} -x 0.5 0.6": "sum to",
    f"bubble {STATE} -x half": "mole fractions",
    f"bubble {STATE} -x 0.5 --set k[1,3]=0.1": "counted from 1 to 2",
    "bubble methane ethane -m PR -x 0.5 -T 250": "has no unit",
    "bubble methane ethane -m PR -x 0.5 -T -300C": "absolute zero",
    "dew methane ethannol -m PR -y 0.5 -P 1bar": "ethannol",
    "diagram methane ethane -m PRR -T 250K": "Did you mean 'PR'?",
    "headspace missing.csv --vial-volume 24ml --liquid-volume 4ml -T 50C": "missing.csv",
    "characterize missing.csv": "missing.csv",
    "batch missing.toml": "missing.toml",
    "export methane -m PR -o model.f90": "end the name in .c",
}


@pytest.mark.parametrize("line", WRONG)
def test_a_wrong_call_names_its_cause(command, line):
    Path("broken.py").write_text("import tieline\nundefined\n")
    message = command(line, status=2)
    assert WRONG[line] in message and message.count("tieline: error: ") == 1
    assert "Traceback" not in message


def test_every_command_has_a_wrong_call_above():
    assert {line.split()[0] for line in WRONG if line} >= set(COMMANDS)


@pytest.mark.parametrize("name", COMMANDS)
def test_help_comes_and_a_stray_flag_is_refused(command, name):
    assert "--json" in command(f"{name} --help")
    assert f"tieline {name} --help" in command(f"{name} --no-such-flag", status=2)


@pytest.mark.parametrize("name", [name for name in COMMANDS if name != "models"])
def test_a_bare_command_is_refused(command, name):
    assert command(name, status=2).startswith("tieline: error: ")


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
@pytest.mark.parametrize("name", COMMANDS)
def test_a_terminal_without_utf8_gets_the_message(workspace, monkeypatch, name, encoding):
    terminal = io.TextIOWrapper(io.BytesIO(), encoding=encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", terminal)
    monkeypatch.setattr(sys, "stderr", terminal)
    assert main([name, "γ물\x1b[2J"]) == 2
    message = terminal.buffer.getvalue()
    assert message.startswith(b"tieline: error: ") and b"\x1b" not in message
    assert main([name, "--help"]) == 0


def test_a_table_stays_aligned_where_greek_is_spelled_out(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding="ascii"))
    lines = output.table(["γ", "Δy"], [[1.5, 2.0]]).splitlines()
    assert lines == ["gamma  dy", "-----  --", "  1.5   2"]


def test_python_m_tieline_in_an_ascii_locale():
    settings = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONIOENCODING": "ascii"}
    run = lambda *words: subprocess.run(
        [sys.executable, "-m", "tieline", *words], capture_output=True, env=os.environ | settings
    )
    assert run("--version").stdout.decode().split() == ["tieline", tl.__version__]
    wrong = run("γ")
    assert (wrong.returncode, wrong.stdout) == (2, b"")
    assert wrong.stderr.startswith(b"tieline: error: Unknown command") and wrong.stderr.isascii()


def test_help_imports_no_heavy_library():
    script = (
        "import sys; from tieline.cli.main import COMMANDS, parser_of\n"
        "for name in COMMANDS: parser_of(name)\n"
        "print(*{'jax', 'sympy', 'pandas', 'matplotlib', 'scipy'} & set(sys.modules), end='')"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert done.stdout == b""
