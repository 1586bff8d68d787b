"""Simulate the batch distillation that a case file describes.

  tieline batch examples/anthracene_oil.toml --csv run.csv --plot run.png

The model's options win over the file's. A run that ends early still gives its results, with the
reason, and the status is then 1.
"""

import argparse
import warnings
from pathlib import Path
from typing import Any

from tieline.cli import output
from tieline.cli.options import modelling
from tieline.errors import InputError
from tieline.files import require_csv, require_outputs

_ROWS = 11


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", metavar="CASE.toml", help="the charge, the column and its steps")
    parser.add_argument("--csv", metavar="RUN.csv", help="write a row for each time")
    parser.add_argument(
        "--plot", metavar="RUN.png", help="draw compositions and temperatures: PNG, SVG or PDF"
    )
    parser.add_argument(
        "--mass",
        action="store_true",
        help="show wt %%, kg and litres, also in the CSV and the plot",
    )
    modelling.add_model_options(parser)


def run(arguments: argparse.Namespace) -> output.Answer:
    import tieline as tl
    from tieline.cli import cases
    from tieline.compounds.constants import molar_masses
    from tieline.report import distillation, style

    if arguments.csv:
        require_csv(arguments.csv, "a run")
    if arguments.plot:
        style.kind_of(arguments.plot)
    inputs = [arguments.case, *arguments.fit, *arguments.imports]
    require_outputs([arguments.csv, arguments.plot], inputs)
    mixture, keywords = cases.read(arguments)
    if mass := arguments.mass:
        molar_masses(mixture.components, "--mass")  # refuse before the work is done
    with output.progress("distilling") as progress, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*The results stop there")  # it is the failure, below
        try:
            found = tl.batch_distillation(mixture, **keywords, progress=progress)
        except InputError as error:
            raise InputError(f"{Path(arguments.case).name}: {error}") from None
    plot = lambda path: style.save(distillation.overview(found, mass=mass), path)
    table = lambda path: found.save(path, mass=mass)
    asked = {arguments.csv: table, arguments.plot: plot}
    files = {path: write_to for path, write_to in asked.items() if path}
    head = f"Batch distillation by {mixture.model}, on {keywords['stages']} stages"
    if "efficiency" in keywords:
        head += f", with a tray efficiency of {keywords['efficiency']:g}"
    components = _components(found, mixture, keywords["charge"], mass)
    blocks = [head, _course(found, mass), _cuts(found, mass), components]
    return output.Answer(found.to_dict(), [*blocks, _totals(found)], found.reason, files)


def _course(run: Any, mass: bool) -> str:
    import numpy as np

    from tieline.solvers.column.results import amount_columns

    rows = np.unique(np.abs(run.time[:, None] - np.linspace(0, run.time[-1], _ROWS)).argmin(0))
    collected = amount_columns(run, "collected", mass=mass)
    columns = {
        "time [h]": (run.time / 3600, ".3f"),
        **{name: (values, ".4g") for name, values in collected.items()},
        "reflux ratio": (run.reflux_ratio, ".3g"),
        "top [K]": (run.T[:, 0], ".2f"),
        "still [K]": (run.T[:, -1], ".2f"),
        "reboiler [W]": (run.reboiler_duty, ".5g"),
        "condenser [W]": (run.condenser_duty, ".5g"),
    }
    cells = [[format(values[row], style) for values, style in columns.values()] for row in rows]
    return output.table(list(columns), cells)


def _cuts(run: Any, mass: bool) -> str:
    from tieline.solvers.column.results import LITRE

    rows = [
        [
            cut.name,
            *(f"{time / 3600:.3f}" for time in (cut.start, cut.end)),
            f"{cut.amount:.5g}",
            output.number(cut.mass, ".5g"),
            output.number(cut.volume and cut.volume / LITRE, ".4g"),
            output.number(100 * cut.mass_purity, ".2f")
            if mass
            else output.number(cut.purity, ".4f"),
            output.number(cut.recovery, ".4f"),
            cut.component if cut.amount else "",
        ]
        for cut in run.cuts
    ]
    header = ["receiver", "from [h]", "to [h]", "amount [mol]", "mass [kg]", "volume [L]"]
    return output.table([*header, "purity" + " [wt %]" * mass, "recovery", "of"], rows)


def _components(run: Any, mixture: Any, charge: Any, mass: bool) -> str:
    from tieline.cli import states
    from tieline.solvers.column.results import mass_fractions

    shares = lambda x: 100 * mass_fractions(run, x) if mass else x
    columns = {
        "charge": shares(charge / charge.sum()),
        **{f"in {cut.name}": shares(cut.composition) for cut in run.cuts},
        "left in the still": shares(run.still[-1]),
        "peak in the distillate": shares(run.distillate).max(0),
    }
    style, title = (".2f", "In wt %\n") if mass else (".4f", "")
    shown = {name: [output.number(x, style) for x in column] for name, column in columns.items()}
    return title + states.compositions(mixture, shown)  # type: ignore[arg-type]


def _totals(run: Any) -> str:
    settling = f"Total reflux settles in {run.startup.time / 3600:.3g} h. " * bool(run.startup.time)
    return output.paragraph(
        f"{settling}While drawing, the still takes {run.reboiler_energy / 1e3:.5g} kJ and the "
        f"condenser gives {run.condenser_energy / 1e3:.5g} kJ. Mass closes to "
        f"{run.mass_balance_error:.0e}, and energy to {run.energy_balance_error:.0e}."
    )
