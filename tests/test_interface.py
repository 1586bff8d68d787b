"""The public names, signatures, flags and JSON keys are those of interface.txt.

A line that goes or changes there breaks someone's script. After an addition, regenerate it:

    TIELINE_PIN=1 pytest tests/test_interface.py
"""

import enum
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
    "headspace": "",
    "characterize": "",
    "batch": "",
}


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([one.replace(annotation=one.empty) for one in parameters]))


def described(name, thing):
    if inspect.isfunction(thing):
        yield name + signature(thing)
    elif isinstance(thing, enum.EnumType):
        yield from (f"{name}.{member.name} = {member.value}" for member in thing)
    elif inspect.isclass(thing):
        yield name + (signature(thing) if inspect.isfunction(thing.__init__) else "")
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
    from tieline.solvers.results import Result

    lines = [
        line
        for module in (tl, tl.plot, tl.symbols)
        for name in module.__all__
        for line in described(f"{module.__name__}.{name}", getattr(module, name))
    ]
    # What a calculation returns is public too, though its class is not.
    for result in Result.__subclasses__():
        if any(result is getattr(inspect.getmodule(getattr(tl, name)), result.__name__, None)
               for name in tl.__all__):  # fmt: skip
            lines += [f"{result.__name__}.{field}" for field in result._names]
    check("python", lines)


def test_the_catalogues_parts_and_parameters():
    from tieline.models.catalogue import part

    names = tl.models_available()
    check("part", [f"{n}: {' '.join(p.name for p in part(n).parameters)}".strip() for n in names])


def test_flags():
    actions = [(name, action) for name in COMMANDS for action in parser_of(name)._actions]
    check("flag", [f"{name} {flag}" for name, action in actions for flag in action.option_strings])


@pytest.mark.parametrize("name", COMMANDS)
def test_json_keys(command, name):
    check(f"json {name}", key_paths(command(f"{name} {CALLS[name]} --json"), ""))
