"""The public names, signatures, flags and JSON keys are those of interface.txt.

A line that goes or changes there breaks someone's script. After an addition, regenerate it:

    TIELINE_PIN=1 pytest tests/test_interface.py
"""

import enum
import importlib
import inspect
import os
from pathlib import Path

import pytest

import tieline as tl
from tieline.cli.main import COMMANDS, parser_of
from tieline.files import write_atomically

SNAPSHOT = Path(__file__).with_name("interface.txt")
DATA = "examples/data/methanol_water_50C.csv"
CALLS = {
    "compare": f"{DATA} -m NRTL --test {DATA}",
    "fit": f"{DATA} -m NRTL",
    "read": DATA,
    "check": DATA,
    "models": "",
    "show": "NRTL",
    "flash": "methane ethane -m PR -z 0.3 -T 250K -P 30bar",
    "bubble": "methane ethane -m PR -x 0.3 -T 250K",
    "dew": "methane ethane -m PR -y 0.3 -T 250K",
    "diagram": "methane ethane -m PR -T 250K",
    "headspace": "examples/vials/methanol_water_50C.csv --liquid-volume 4ml --vial-volume 24ml",
    "characterize": "examples/data/coal-tar/boiling_curve.csv --cuts 3",
    "batch": "case.toml",
}
CASE = """
model = "NRTL"
pressure = "1 atm"
stages = 4
tray_holdup = "0.02 mol"
condenser_holdup = "0.1 mol"
component = [{ name = "methanol", amount = "5 mol" }, { name = "water", amount = "5 mol" }]
step = [{ reflux_ratio = 3, distillate_rate = "9 mol/h", until = { collected = "1 mol" } }]
"""


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([one.replace(annotation=one.empty) for one in parameters]))


def described(name, thing):
    if inspect.isfunction(thing):
        yield name + signature(thing)
    elif isinstance(thing, enum.EnumType):
        yield from (f"{name}.{member.name} = {member.value}" for member in thing)
    elif inspect.isclass(thing) and ".symbols." not in name:
        made_by_users = f"tl.{thing.__name__}(" in (thing.__doc__ or "")
        yield name + (signature(thing) if made_by_users else "")
        for attribute in {*vars(thing), *inspect.get_annotations(thing)}:
            member = vars(thing).get(attribute)
            if not attribute.startswith("_"):
                yield f"{name}.{attribute}{signature(member) if inspect.isfunction(member) else ''}"
    else:
        yield name


def key_paths(value, path):
    if isinstance(value, list):
        yield from (found for item in value for found in key_paths(item, f"{path}[]"))
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from key_paths(item, f"{path}.{key}")


def check(section, lines):
    """Compare with the snapshot's lines that start with `section`."""
    found = {f"{section} {line}" for line in lines}
    stored = set(SNAPSHOT.read_text(encoding="utf-8").splitlines())
    pinned = {line for line in stored if line.startswith(f"{section} ")}
    if os.environ.get("TIELINE_PIN"):
        write_atomically(SNAPSHOT, "\n".join(sorted(stored - pinned | found)) + "\n")
        return
    assert not sorted(pinned - found), "these have gone or changed, which breaks users' scripts"
    assert not sorted(found - pinned), "these are new: pin them, as this file's docstring says"


def test_names_and_signatures():
    public = {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in (tl, tl.plot, tl.symbols)
        for name in module.__all__
    }
    # What a function returns is public too, though its class is not.
    for name, function in list(public.items()):
        if inspect.isfunction(function):
            returned = function.__annotations__.get("return")
            returned = function.__globals__.get(getattr(returned, "__name__", returned))
            ours = inspect.isclass(returned) and returned.__module__.startswith("tieline")
            if (
                ours
                and returned.__name__ not in tl.__all__
                and "codegen" not in returned.__module__
            ):
                public[f"{name}()"] = returned
    check("python", [line for name, thing in public.items() for line in described(name, thing)])


def test_the_fields_of_records_inside_results():
    records = {
        "solvers.column.results": "Cut Startup",
        "solvers.diagrams.results": "Azeotrope Region State ThreePhases",
        "mixtures.audit": "Limit",
        "fitting.uncertainty": "Band",
        "fitting.deviations": "Deviations",
        "fitting.result": "Curve Surface",
        "fitting.comparison": "Standing",
        "fitting.consistency.checking": "Outcome",
    }
    found = [
        getattr(importlib.import_module(f"tieline.{module}"), name)
        for module, names in records.items()
        for name in names.split()
    ]
    check(
        "field", [f"{one.__name__}.{key}" for one in found for key in inspect.get_annotations(one)]
    )


@pytest.mark.filterwarnings("ignore::tieline.errors.TielineWarning")
def test_attributes_that_only_an_instance_has(workspace):
    table = tl.compare(["NRTL"], tl.read_data(DATA), folds=0)
    things = [table, table.best, table.best.model, table.components[0]]
    names = [f"{type(one).__name__}.{name}" for one in things for name in vars(one)]
    check("attribute", [name for name in names if "._" not in name])


def test_the_catalogues_parts_and_parameters():
    from tieline.models.catalogue import part

    names = tl.models_available()
    check("part", [f"{n}: {' '.join(p.name for p in part(n).parameters)}".strip() for n in names])


def test_flags():
    actions = [(name, action) for name in COMMANDS for action in parser_of(name)._actions]
    check("flag", [f"{name} {flag}" for name, action in actions for flag in action.option_strings])


@pytest.mark.parametrize("name", COMMANDS)
def test_json_keys(command, name):
    Path("case.toml").write_text(CASE)
    check(f"json {name}", key_paths(command(f"{name} {CALLS[name]} --json"), ""))
