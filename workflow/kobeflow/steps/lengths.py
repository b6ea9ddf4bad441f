"""The step that estimates spawning potential from each sample of lengths."""

from pathlib import Path

import pandas as pd

from kobeflow.csv_tables import write_tables
from kobeflow.data.lengths import LengthData, read_lengths
from kobeflow.lengths.lbspr import Lbspr
from kobeflow.study.lengths import Lengths


def lbspr_tables(spec: Lengths, data: LengthData) -> dict[str, pd.DataFrame]:
    model, rows, frequencies = Lbspr(spec, data.edges), [], []
    for sample in data.samples:
        fit, fish = model.fit(sample.counts), sample.counts.sum()
        labels = {"fleet": sample.fleet, "year": sample.year}
        errors = {f"{name}_se": error for name, error in fit.errors.items()}
        rows.append({**labels, "fish": fish, **fit.estimates, **errors, "at_bound": ", ".join(fit.at_bound)})
        bins = {"length_low": data.edges[:-1], "length_high": data.edges[1:]}
        frequencies.append(
            pd.DataFrame({**labels, **bins, "observed": sample.counts, "fitted": fish * fit.proportions})
        )
    return {
        "lbspr": pd.DataFrame(rows),
        "length_fits": pd.concat(frequencies),
        "lengths_dropped": pd.DataFrame(data.dropped, columns=["fleet", "year", "reason", "fish"]),
        "notices": pd.DataFrame({"notice": data.notices}),
    }


def spawning_potential(spec: Lengths, prepared: Path, folder: Path) -> None:
    write_tables(lbspr_tables(spec, read_lengths(spec, prepared)), folder)
