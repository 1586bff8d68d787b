"""Test measurements for thermodynamic consistency, on each isotherm and isobar.

tieline check run.csv

The exit status is 0 whether the data pass or fail; --json gives the verdict as "passed".
"""

import argparse
import itertools

from tieline.cli import measurements, output

_VERDICTS = {
    True: "The data pass every test that applies.",
    False: "The data are NOT consistent.",
    None: "No test applies to these data.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    measurements.add_measurement_options(parser)


def run(arguments: argparse.Namespace) -> output.Answer:
    from tieline.fitting.consistency import check_consistency

    result = check_consistency(measurements.datasets_of(arguments))
    tables = [
        output.table(
            ["test", "figure", "value", "limit", "verdict", ""],
            [
                [
                    one.test,
                    one.figure,
                    output.number(one.value, ".3g"),
                    one.threshold,
                    one.verdict,
                    one.detail,
                ]
                for one in outcomes
            ],
            title=label,
        )
        for label, outcomes in itertools.groupby(result.tests, lambda one: one.data)
    ]
    sources = {one.test: one.source for one in result.tests}
    return output.Answer(
        result.to_dict(),
        [
            *tables,
            "\n".join(output.paragraph(f"{test}: {source}") for test, source in sources.items()),
            *map(output.paragraph, result.warnings),
            _VERDICTS[result.passed],
        ],
    )
