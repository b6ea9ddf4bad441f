"""Our results beside those of the paper being reproduced."""

from typing import Any

from kobeflow.base.wording import percent
from kobeflow.errors import suggest
from kobeflow.loading.schema import Study
from kobeflow.report.facts import Facts
from kobeflow.report.formats import Estimate, number


def published_rows(study: Study, facts: Facts) -> list[dict[str, Any]]:
    rows = []
    for i, entry in enumerate(study.report.reproduces.values if study.report.reproduces else []):
        for name, value in entry.values.items():
            model = facts.model(name)
            interval = entry.intervals.get(name)
            if entry.quantity in model.statistics:
                ours: object = number(model.statistics[entry.quantity], 3)
                median = model.statistics[entry.quantity]
            else:
                try:
                    ours = estimate = model.estimate(entry.quantity, entry.year)
                except LookupError:
                    known = [*model.table("estimates")["quantity"], *model.statistics]
                    if entry.quantity.startswith(("mohn_rho", "coverage", "mase")):
                        continue  # the study was run without peels
                    raise study.error(
                        f"report.reproduces.values.{i}.quantity: no result is called '{entry.quantity}'. "
                        f"{suggest(entry.quantity, known)}"
                    ) from None
                median = estimate.median
            # As many decimals as the source printed, which its longest figure shows.
            figures = [*entry.values.values(), *(end for ends in entry.intervals.values() for end in ends)]
            decimals = max(len(f"{figure:.10g}".partition(".")[2]) for figure in figures)
            published: object = Estimate(value, *(interval or (value, value)), decimals)
            if entry.quantity.startswith("coverage"):
                ours = percent(median)
                published = percent(value)
            rows.append(
                {
                    "quantity": entry.quantity + (f"[{entry.year}]" if entry.year else ""),
                    "model": model,
                    "ours": ours,
                    "published": published,
                    "median": median,
                    "value": value,
                    "inside": interval and interval[0] <= median <= interval[1],
                    "has_interval": interval is not None,
                }
            )
    return rows
