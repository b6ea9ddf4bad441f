"""`kobeflow export`."""

import argparse
import sys
from dataclasses import fields

from kobeflow.commands.printing import printable
from kobeflow.exports.standard_graphs import StockInfo
from kobeflow.exports.writing import export


def export_results(arguments: argparse.Namespace) -> int:
    """Write the file, say where it is and what its reader must know, and return 0."""
    info = StockInfo(**{field.name: getattr(arguments, field.name) for field in fields(StockInfo)})
    made = export(
        arguments.results,
        arguments.form,
        output=arguments.output,
        model=arguments.model,
        weighting=arguments.weighting,
        draws=arguments.draws,
        info=info,
    )
    print(printable(f"Wrote {made.path}, of '{made.name}'."), flush=True)
    for notice in made.notices:
        print(printable(f"Notice: {notice}"), file=sys.stderr)
    for warning in made.warnings:
        print(printable(f"Warning: {warning}"), file=sys.stderr)
    return 0
