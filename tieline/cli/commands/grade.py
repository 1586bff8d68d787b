"""Grade models on the benchmark of Jaubert et al. (2020): 200 binary systems, a mark out of 20.

The workbook, ie0c01734_si_001.xlsx, is in the supporting information of Ind. Eng. Chem. Res. 59
(2020) 14981. Each system's binary parameters are fitted first, unless --no-fit.

  tieline grade ie0c01734_si_001.xlsx -m PSRK
  tieline grade ie0c01734_si_001.xlsx -m PR78 -m PR+twu+my-rule --import rules.py --report r.html
"""

from __future__ import annotations

import argparse

from tieline.cli import output
from tieline.cli.advice import for_the_command
from tieline.cli.options import importing, modelling, workers
from tieline.errors import InputError, SolverError
from tieline.files import require_outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("workbook", help="the benchmark's workbook")
    parser.add_argument(
        "-m", "--model", action="append", default=[],
        help="parts joined by +, such as PR+twu; repeat for each model",
    )  # fmt: skip
    importing.add_import_option(parser)
    fitting = parser.add_mutually_exclusive_group()
    fitting.add_argument("--no-fit", action="store_true", help="keep the binaries' defaults")
    fitting.add_argument("--free", nargs="+", metavar="NAME", help="the binary parameters to fit")
    parser.add_argument(
        "--hold-out", type=int, metavar="N",
        help="leave every Nth set out of the fits, and grade only those",
    )  # fmt: skip
    parser.add_argument("--classes", nargs="+", type=int, metavar="N", help="some of 1 to 9")
    parser.add_argument("--systems", nargs="+", metavar="SHEET", help="some sheets, such as 1_2")
    parser.add_argument(
        "--report", action="append", default=[], metavar="FILE",
        help="write the report (.html), or its tables (.csv, .tex, .json)",
    )  # fmt: skip
    workers.add_worker_options(parser)


def run(arguments: argparse.Namespace) -> output.Answer:
    from tieline.data.jaubert import read_benchmark
    from tieline.fitting.compare.store import Folder
    from tieline.grading import saving, tables
    from tieline.grading.grade import graded
    from tieline.grading.options import Options

    models = [modelling.model_of(arguments, name) for name in arguments.model]
    if not (models := models or importing.whole_models(arguments)):
        raise InputError("Name a model, such as -m PR78.")
    options = Options.checked(
        not arguments.no_fit, arguments.free, arguments.hold_out, arguments.classes,
        arguments.systems,
    )  # fmt: skip
    for model in models:
        options.check_model(model)
    for path in arguments.report:
        saving.writer(path)
    require_outputs(arguments.report, [arguments.workbook, *arguments.imports])
    folder = Folder(arguments.results) if arguments.results else None
    systems, grades, blocks = read_benchmark(arguments.workbook), [], []
    errors: list[Exception] = []
    with workers.executor(arguments) as executor:
        for model in models:
            try:
                with output.progress(f"Grading {model.name}") as progress:
                    grade = graded(model, systems, options, executor, folder, progress)
            except (InputError, SolverError) as error:  # which must not cost the others' grades
                errors.append(error)
                continue
            grades.append(grade)
            notes = (output.paragraph(for_the_command(n), bullet="- ") for n in tables.notes(grade))
            blocks += [output.tabulated(tables.by_property(grade)), "\n".join(notes)]
    if not grades:
        raise errors[0]
    blocks.append(output.paragraph(tables.KEY))
    several = len(grades) > 1
    last = (
        output.tabulated(tables.leaderboard(grades))
        if several
        else output.paragraph(tables.verdict(grades[0]))
    )
    files = dict.fromkeys(arguments.report, lambda path: saving.save(grades, path))
    return output.Answer(saving.as_json(grades), [*blocks, last], " ".join(map(str, errors)), files)
