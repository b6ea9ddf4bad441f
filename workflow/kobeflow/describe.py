"""What `kobeflow check` prints: the study as it was understood."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from kobeflow.checks import all_variants, check_study
from kobeflow.data.indices import Indices
from kobeflow.data.inputs import read_inputs
from kobeflow.data.observations import StockData
from kobeflow.distributions import lognormal
from kobeflow.families import Family
from kobeflow.study.schema import Study
from kobeflow.wording import significant, year_spans


def describe(study: Study, prepared: Path) -> Iterator[str]:
    by_model, inputs, unit = check_study(study, prepared), read_inputs(study.data, prepared), study.stock.unit
    yield f"Study {study.name}\n"
    yield from _catch(inputs.data, unit, "")
    yield from _series("Indices", inputs.data.indices)
    yield from _series("Auxiliary series", inputs.data.auxiliary)
    if weights := inputs.weights:
        yield f"Weights: {weights.count.sum():,.0f} fish, {year_spans(weights.year)}"
    notices = [*inputs.notices, *(notice for data in by_model.values() for notice in data.notices)]
    for notice in dict.fromkeys(notices):
        yield f"Notice: {notice}"
    for name, model in study.models.items():
        data = by_model[name]
        fitted = model.select(data).indices.names
        yield f"\nModel {name} ({model.family}), fitted to {', '.join(fitted) or 'no index'}"
        if model.data and model.data.catch:
            yield from _catch(data, unit, "  ")
        yield from _priors(model, model.select(data))
    yield ""
    for name, variants in all_variants(study, prepared).items():
        yield f"Sensitivity {name}: {'; '.join(variants)}"
    yield f"Peels: {study.retrospective.peels}"
    if study.projections:
        last = inputs.data.catch.years[-1]
        yield f"Projections: {last + 1}–{last + study.projections.years}"
    yield "No mistakes were found. Nothing was fitted."


def _catch(data: StockData, unit: str, indent: str) -> Iterator[str]:
    years, total = data.catch.years, data.catch.total
    yield (
        f"{indent}Catch: {year_spans(years)} ({len(years)} years), {total.sum():,.10g} {unit} in all; "
        f"largest {total.max():,.6g} in {years[total.argmax()]}, last {total[-1]:,.6g}"
    )
    if len(data.catch.fleets) > 1:
        yield from (f"{indent}  {fleet}: {values.sum():,.10g}" for fleet, values in data.catch.fleets.items())


def _series(title: str, indices: Indices) -> Iterator[str]:
    if len(indices):
        yield f"{title}:"
    for name in indices.names:
        one = indices.where(indices.name == name)
        errors = "no SEs" if np.isnan(one.se).all() else f"SE {one.se.min():.3g} to {one.se.max():.3g}"
        values = f"{one.value.min():.4g} to {one.value.max():.4g}"
        yield f"  {name}: {len(one)} values, {year_spans(one.year)}; {values}; {errors}"


def _priors(model: Family, data: StockData) -> Iterator[str]:
    yield f"  {'Prior':<20}{'Median':>12}   {'95% interval':<26}Stated as"
    # Derived priors are not known yet. Any distribution will do in their place, for it is not shown.
    for prior in model.parameter_priors(data, defaultdict(lambda: lognormal(1, 1))):
        name = prior.quantity + (f" in {prior.year}" if prior.year else "")
        if prior.derived:
            yield f"  {name:<20}{'':>12}   {'':<26}from the prior simulation"
            continue
        values = prior.quantile([0.5, 0.025, 0.975])
        median, lower, upper = map(significant, values)
        if values[0] > 1e30:
            median, span = "", "vague"
        else:
            span = "" if lower == upper else f"{lower} to {upper}"
        yield f"  {name:<20}{median:>12}   {span:<26}{prior.describe()}"
