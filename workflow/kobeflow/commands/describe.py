"""What `kobeflow check` prints: the study as it was understood."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import numpy as np

from kobeflow.assumptions.defaults import catch_by_year, default_priors
from kobeflow.base.arrays import Array
from kobeflow.base.distributions import lognormal
from kobeflow.base.wording import listing, significant, year_spans
from kobeflow.commands.describe_procedures import describe_procedures
from kobeflow.data.catch import notices_that_hold
from kobeflow.data.indices import Indices
from kobeflow.data.number_table import Role
from kobeflow.data.observations import StockData
from kobeflow.families import Family
from kobeflow.loading.checks import Checked
from kobeflow.loading.schema import Study
from kobeflow.management.periods import periods_of
from kobeflow.result.correlated_priors import CorrelatedPriors
from kobeflow.study.projections import STANDARD_RULE, IcesSettings, Projections

_OTHER_KEYS = {
    "sigma_process": ["process_variance"],
    "sigma_obs_add": ["obs_variance"],
    "sigma_obs": ["sigma_obs_ratio"],
    "sigma_catch": ["sigma_catch_ratio"],
}
_VAGUE_MEDIAN = 1e30  # above this, a prior's quantiles tell the reader nothing
_PROCESS_ERROR_WORDS = {"as_fitted": "as_fitted, which resamples the past unless the model has ages"}
_NO_INTERIM = "no intermediate year; projections.start_year adds one"
_SPR_WAYS = {
    "by_fleet": "each fleet on its own, with its standard errors and its own q",
    "combined": "each fleet over its own mean, averaged by year",
    "trend": "the smooth trend, which gives intervals that are too narrow",
}


def describe(study: Study, prepared: Path) -> Iterator[str]:
    """Read and check a study, and yield the lines that say what was understood of it."""
    checked = Checked(study, prepared)
    yield f"Study {study.name}\n"
    if inputs := checked.inputs:
        yield from _catch(inputs.data, study.stock.unit, "", study.catch_in_numbers())
        indices = inputs.data.indices
        if study.trend:  # its index is only a stand-in, until it is fitted
            indices = indices.where(~indices.named([study.trend.name]))
        yield from _series("Indices", indices)
        yield from _series("Auxiliary series", inputs.data.auxiliary)
        if weights := inputs.weights:
            yield f"Weights: {weights.count.sum():,.0f} fish, {year_spans(weights.year)}"
    yield from _lengths(checked)
    yield from _recruitment(checked)
    if study.models:
        yield from _models(checked)
    if checked.history:
        yield from describe_procedures(study, checked.history)
    if study.previous:
        from kobeflow.updating.checks import describe_earlier

        yield ""
        catch = inputs.data.catch if inputs else None
        yield from describe_earlier(study, catch.years if catch else None, catch)
    yield from _peer(checked)
    yield from _roles(checked.record().roles)
    notices = notices_that_hold(checked.notices, study.catch_in_numbers())
    yield ""
    yield from (f"Notice: {notice}" for notice in notices)
    if notices:
        count = "1 notice above says" if len(notices) == 1 else f"{len(notices)} notices above say"
        yield f"The {count} what was assumed or left out: check that before you run. Nothing was fitted."
    else:
        yield "No mistakes were found. Nothing was fitted."


def _peer(checked: Checked) -> Iterator[str]:
    study = checked.study
    if not study.peer:
        return
    yield f"\nPeer: {study.peer.title}, to be set beside model {study.peer_model}"
    years: dict[str, list[int]] = {}
    for row in checked.peer.rows if checked.peer else []:
        years.setdefault(row.quantity, []).extend([] if row.year is None else [row.year])
    estimates = [f"{quantity} ({year_spans(own)})" if own else quantity for quantity, own in years.items()]
    yield f"  Its estimates: {', '.join(estimates) or 'none'}"
    if study.peer.added_priors:
        yield f"  Priors that it lacks, or has wider: {', '.join(study.peer.added_priors)}"


def _roles(roles: list[Role]) -> Iterator[str]:
    for file, group in groupby(roles, key=lambda role: role.file):
        own = list(group)
        width = max(len(role.column) for role in own)
        yield f"\nColumns of {file}:"
        for role in own:
            reason = f" ({role.reason})" if role.reason else ""
            yield f"  {role.column:<{width}}  {role.role}{reason}"


def _models(checked: Checked) -> Iterator[str]:
    study = checked.study
    for name, model in study.models.items():
        data = model.select(checked.by_model[name])
        yield f"\nModel {name} ({model.family}), fitted to {', '.join(data.indices.names) or 'no index'}"
        if model.index_timing:
            for index in data.indices.names:
                times = _times(data.indices.where(data.indices.name == index))
                yield f"  {index}{times or ', with no time'}"
        if model.data and model.data.catch:
            yield from _catch(data, study.stock.unit, "  ", model.catch_in_numbers())
        yield from (f"  {line}" for line in model.described())
        yield from _priors(model, data)
    yield ""
    for name, variants in checked.variants.items():
        yield f"Sensitivity {name}: {'; '.join(variants)}"
    for name, grid in study.grids.items():
        parts = [f"{factor} ({', '.join(levels)})" for factor, levels in grid.levels().items()]
        if grid.draws:
            parts.append(f"{grid.draws:,} draws of {', '.join(grid.random)}")
        yield f"Grid {name}: {grid.size:,} members, from {' by '.join(parts)}; weights: {', '.join(grid.weights)}"
    peels = study.retrospective.peels
    yield f"Peels: {peels}, which drop the catch too" if study.retrospective.drop_catch else f"Peels: {peels}"
    if study.diagnostics.acceptance == "ices":
        yield "Acceptance: the ICES list" if peels else "Acceptance: the ICES list, whose item 4 needs peels"
    years = checked.by_model[study.base_model].catch.years
    if study.has_periods:
        yield from _periods(study, years)
    if study.projections:
        yield from _projections(study.projections, years[-1], study.models[study.base_model].has_process_error)


def _periods(study: Study, years: Array) -> Iterator[str]:
    points = study.reference_points
    for name, period in periods_of(points, years).items():
        mark = " (the headline)" if name == points.leading_period else ""
        yield f"Status, {name}{mark}: stock in {year_spans(period.stock)}, fishing in {year_spans(period.fishing)}"
    yield f"Limit reference point: {points.limit_depletion:g} of K"


def _projections(spec: Projections, last: int, has_process_error: bool) -> Iterator[str]:
    yield f"Projections: {last + 1}–{last + spec.years}"
    kind = spec.process_error
    mark = " (default)" if kind == "as_fitted" else ""
    words = f"{_PROCESS_ERROR_WORDS.get(kind, kind)}{mark}"
    yield f"Future process error: {words if has_process_error else 'none in the base model, which fits none'}"
    for goal in spec.advice:
        event = f"{goal.goal} {goal.depletion:g} of K" if goal.depletion else goal.goal
        probabilities = listing([f"{probability:g}" for probability in goal.probabilities])
        years = listing([str(year or last + spec.years) for year in goal.years])
        yield f"Goal: {event}, with probability {probabilities}, in {years}"
    if spec.ices_rule:
        year = spec.start_year or last + 1
        between = f"intermediate: {year_spans(range(last + 1, year))}" if year > last + 1 else _NO_INTERIM
        yield f"ICES advice: for {year_spans(range(year, year + spec.ices.years))} ({between})"
        if not spec.ices.is_standard:
            yield f"  By a modified rule, and not ICES's standard one: {_departures(spec.ices)}"


def _departures(rule: IcesSettings) -> str:
    """List the settings of the rule that are not the standard ones, each with that one."""
    stated = rule.for_the_advice().model_dump(mode="json")
    standard = STANDARD_RULE.model_dump(mode="json")
    differing = [key for key in stated if stated[key] != standard[key]]
    return "; ".join(f"{key} {stated[key]} for {standard[key]}" for key in differing)


def _lengths(checked: Checked) -> Iterator[str]:
    if data := checked.lengths:
        yield f"Lengths, in bins of {data.edges[1]:g}:"
        for fleet in dict.fromkeys(sample.fleet for sample in data.samples):
            own = [sample for sample in data.samples if sample.fleet == fleet]
            yield f"  {fleet}: {sum(one.counts.sum() for one in own):,.0f} fish, {year_spans(one.year for one in own)}"
        dropped: dict[tuple[str, str], dict[int, float]] = defaultdict(dict)
        for fleet, year, reason, fish in data.dropped:
            dropped[fleet, reason][year] = fish
        for (fleet, reason), by_year in dropped.items():
            yield f"  Dropped from {fleet}, {reason}: {sum(by_year.values()):,.0f} fish, {year_spans(by_year)}"
    for way in checked.study.spr_ways:
        yield f"SPR as an index, {way}: {_SPR_WAYS[way]}"
    trend = checked.study.trend
    series = checked.trend_series
    if trend and series is not None:
        yield f"Trend '{trend.name}' through {', '.join(series.names)}: {year_spans(series.year)}"


def _recruitment(checked: Checked) -> Iterator[str]:
    for name, data in checked.recruitment.items():
        spawning, recruits = data.pairs
        years = year_spans(data.years[data.fitted])
        spans = [f"{values.min():,.6g} to {values.max():,.6g}" for values in (spawning, recruits)]
        yield f"Scenario {name}: {len(spawning)} pairs, {years}; spawning biomass {spans[0]}; recruits {spans[1]}"
        if ages := data.at_age:
            periods = ", ".join(period.name for period in ages.periods)
            unfished = f"unfished spawning biomass per recruit {ages.unfished_per_recruit:.4g}"
            yield f"  Ages {ages.ages[0]} to {ages.ages[-1]}+; {unfished}; selectivity: {periods}"
    spec = checked.study.stock_recruit
    if spec and spec.steepness:
        yield from spec.steepness.described(list(spec.candidates))


def _catch(data: StockData, unit: str, indent: str, in_numbers: list[str]) -> Iterator[str]:
    years = data.catch.years
    total = data.catch.total
    periods = data.catch.periods
    if np.isnan(total).any():
        yield f"{indent}Catch: {periods.describe()}; {periods.value.sum():,.10g} {unit} in all"
        yield f"{indent}  No total for {year_spans(years[np.isnan(total)])}, which the periods do not wholly cover"
        return
    if in_numbers:
        yield f"{indent}Catch: {year_spans(years)} ({len(years)} years)"
        for fleet, values in data.catch.fleets.items():
            yield f"{indent}  {fleet}: {values.sum():,.10g} {'fish' if fleet in in_numbers else unit}"
        return
    yield (
        f"{indent}Catch: {year_spans(years)} ({len(years)} years), {total.sum():,.10g} {unit} in all; "
        f"largest {total.max():,.6g} in {years[total.argmax()]}, last {total[-1]:,.6g}"
    )
    if (periods.length < 1).any():
        yield f"{indent}  Given {periods.describe()}"
    if len(data.catch.fleets) > 1:
        yield from (f"{indent}  {fleet}: {values.sum():,.10g}" for fleet, values in data.catch.fleets.items())


def _series(title: str, indices: Indices) -> Iterator[str]:
    if len(indices):
        yield f"{title}:"
    for name in indices.names:
        one = indices.where(indices.name == name)
        errors = "no SEs" if np.isnan(one.se).all() else f"SE {one.se.min():.3g} to {one.se.max():.3g}"
        values = f"{one.value.min():.4g} to {one.value.max():.4g}"
        if (one.sd_factor != 1).any():
            errors += f"; SD factors {one.sd_factor.min():.3g} to {one.sd_factor.max():.3g}"
        yield f"  {name}: {len(one)} values, {year_spans(one.year)}{_times(one)}; {values}; {errors}"


def _times(indices: Indices) -> str:
    times = [f"{time:.3g}" for time in np.unique(indices.time[np.isfinite(indices.time)].round(3))]
    if not times:
        return ""
    shown = listing(times) if len(times) <= 4 else f"{times[0]} to {times[-1]}"
    return f", at {shown} of the year"


def _is_unstated(model: Family, quantity: str) -> bool:
    """Say whether the study left a quantity's prior to the family, under its own key or any that stands for it."""
    priors = model.priors  # type: ignore[attr-defined]
    if quantity in getattr(priors, "in_joint", []):
        return False
    keys = [key for key in (quantity, *_OTHER_KEYS.get(quantity, ())) if key in type(priors).model_fields]
    if not keys:
        return quantity in type(model).model_fields and quantity not in model.model_fields_set
    return not priors.model_fields_set.intersection(keys)


def _priors(model: Family, data: StockData) -> Iterator[str]:
    yield f"  {'Prior':<20}{'Median':>12}   {'95% interval':<26}Stated as"
    defaults = default_priors(model, catch_by_year(data.catch))
    # Derived priors are not known yet. Any distribution will do in their place, for it is not shown.
    priors = model.parameter_priors(data, defaultdict(lambda: lognormal(1, 1)))
    for prior in priors:
        name = prior.quantity + (f" in {prior.year}" if prior.year else "")
        if prior.derived:
            yield f"  {name:<20}{'':>12}   {'':<26}from the prior simulation"
            continue
        values = prior.quantile([0.5, 0.025, 0.975])
        median, lower, upper = map(significant, values)
        if values[0] > _VAGUE_MEDIAN:
            median = ""
            span = "vague"
        else:
            span = "" if lower == upper else f"{lower} to {upper}"
        mark = " (default)" if name in defaults or _is_unstated(model, name) else ""
        yield f"  {name:<20}{median:>12}   {span:<26}{prior.describe()}{mark}"
    if "initial_depletion" in defaults and defaults["initial_depletion"].fixed:
        yield f"  {'initial_depletion':<20}{1:>12}   {'':<26}unfished (default)"
    for first, second, rho in CorrelatedPriors.among([prior for prior in priors if not prior.derived]).pairs():
        yield f"  Prior correlation of {first} and {second}: {rho:.3g}"
