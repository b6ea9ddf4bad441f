"""From Stan's draws to the common result."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.families.base import Assessment, ParameterPrior
from kobeflow.families.continuous_time.equations import deterministic_points, growth, stochastic_points
from kobeflow.families.continuous_time.linearisation import outlier_chance
from kobeflow.families.continuous_time.program import N_COMMON, Program, R
from kobeflow.result.assessment import BY_YEAR, carried


def stated_priors(program: Program) -> list[ParameterPrior]:
    """List the priors on the parameters, on any q, and on status."""
    named = [_as_in_result(prior, program.options.rate_quantity) for prior in program.priors]
    return [*named, *program.q_priors.values(), *program.status_priors]


def _as_in_result(prior: ParameterPrior, rate_quantity: str) -> ParameterPrior:
    """Give a prior with what the study calls Fmsy under the name that the result has for it."""
    names = {"Fmsy": rate_quantity}
    correlations = {names.get(other, other): rho for other, rho in prior.correlations.items()}
    return replace(prior, quantity=names.get(prior.quantity, prior.quantity), correlations=correlations)


class _Paths:
    """The fitted paths. Each array is (draw, step), or (draw, year) if it is yearly."""

    def __init__(self, program: Program, draws: dict[str, Array]) -> None:
        self.program = program
        self.layout = program.layout
        self.draws = draws
        names = ["r" if i == R else prior.quantity for i, prior in enumerate(program.priors)]
        self.parameters = dict(zip(names, draws["value"].T, strict=True))
        self.K, self.shape, self.sigma = (self.parameters[name][:, None] for name in ("K", "shape", "sigma_process"))
        self.season = draws.get("season", np.zeros((len(self.K), 0)))
        seasonal = np.exp(self.season @ self.layout.season_basis.T)
        self.F = np.exp(draws["log_f"]) * seasonal
        self.yearly_r = np.exp(draws["log_r"])
        self.unseasonal_f = np.exp(draws["log_f"]) * seasonal.mean(axis=1, keepdims=True)
        self.seasonal = (self.F / self.unseasonal_f)[:, : self.layout.per_year]
        self.biomass = self.K * np.exp(draws["log_depletion"])
        self.taken = self.layout.h * self.F * self.biomass[:, :-1]

    def yearly_sum(self, by_step: Array) -> Array:
        """Sum each year's steps."""
        return by_step.reshape(len(by_step), -1, self.layout.per_year).sum(axis=2)

    @cached_property
    def _expected_change(self) -> Array:
        x = self.draws["log_depletion"][:, :-1]
        return self.layout.h * (growth(x, self.yearly_r[:, self.layout.step_year], self.shape) - self.F)

    def yearly_deviation(self) -> Array:
        """Give the change in log biomass that production and fishing leave unexplained. Ito's term is part of it."""
        return self.yearly_sum(np.diff(self.draws["log_depletion"]) - self._expected_change)

    def step_error(self) -> Array:
        """Give the median share by which each year's catch errs, for being taken at each step's start."""
        followed = self.yearly_sum(self.taken * np.exp(self._expected_change / 2))
        return np.abs(np.median(self.yearly_sum(self.taken) / followed, axis=0) - 1)

    def reference_points(self) -> tuple[dict[str, Array], Array | None]:
        """Give the reference points by year, with the draws and years for which stochastic ones failed."""
        if self.program.options.reference_points == "stochastic":
            return stochastic_points(self.K, self.yearly_r, self.shape, self.sigma)
        return deterministic_points(self.K, self.yearly_r, self.shape), None

    def widened(self, rng: np.random.Generator, shape: tuple[int, ...], error: Array | None = None) -> Array:
        """Draw whether each value is an outlier, given its `error` if any, and give what its SD is multiplied by."""
        share = self.parameters["outlier_share"][:, None]
        width = 1 + self.parameters["outlier_excess"][:, None]
        chance = share if error is None else outlier_chance(error, share, width)
        return np.where(rng.random(shape) < chance, width, 1)


def _indices(paths: _Paths, rng: np.random.Generator) -> tuple[dict[str, Array], Array, Array]:
    """Give each q, and each observation's median and log SD. Those are NaN where a peel has nothing to set them by."""
    program = paths.program
    layout = paths.layout
    draws = paths.draws
    indices = program.problem.data.indices
    fitted = program.problem.fitted
    count = len(paths.K)
    signal = paths.biomass[:, layout.spans.first]
    signal[:, layout.is_effort] = layout.h * paths.F @ layout.spans.where(layout.is_effort).members(layout.n_steps).T
    q_group, q_names = layout.q_groups
    sd_group, sd_names = layout.sd_groups
    q = np.full((count, len(q_names)), np.nan)
    sigma = np.full((count, len(sd_names) + 1), np.nan)
    q[:, program.q_in_use] = np.exp(draws.get("log_q", q[:, :0]))
    sigma[:, program.sds_in_use] = draws["value"][:, N_COMMON:][:, : len(program.sds_in_use)]
    sigma[:, -1] = 1
    median = q[:, q_group] * signal
    sd = sigma[:, sd_group] * layout.obs_factor
    if layout.obs_robust.any():
        seen = paths.widened(rng, sd.shape, np.log(indices.value / median) / sd)
        unseen = paths.widened(rng, sd.shape)
        sd = sd * np.where(layout.obs_robust, np.where(fitted, seen, unseen), 1)
    return {program.q_name(group): q[:, group] for group in program.q_in_use}, median, sd


def _catch_errors(paths: _Paths, rng: np.random.Generator) -> tuple[Array, Array]:
    """Give the usual log SD of each year's recorded catch, and replicates of it. They are NaN in a year with a gap."""
    layout = paths.layout
    catch = paths.program.problem.data.catch
    expected = paths.taken @ layout.periods.members(layout.n_steps).T
    sd = paths.parameters["sigma_catch"][:, None] * layout.catch_factor
    wider = paths.widened(rng, sd.shape) if layout.options.robust_catch else 1
    in_year = catch.periods.year[:, None] == catch.years
    whole = catch.periods.where(layout.caught).cover(catch.years)
    replicates = expected * np.exp(sd * wider * rng.standard_normal(sd.shape)) @ in_year
    typical = np.median(expected, axis=0)
    with np.errstate(invalid="ignore"):
        log_sd = np.sqrt((typical * np.median(sd, axis=0)) ** 2 @ in_year) / (typical @ in_year)
    return np.where(whole, log_sd, np.nan), np.where(whole, replicates, np.nan)


def _productivity(paths: _Paths, points: dict[str, Array]) -> tuple[dict[str, Array], list[str]]:
    """Give the estimates of each regime, and the names of their r."""
    regime = paths.layout.year_regime
    rates: list[str] = []
    found: dict[str, Array] = {}
    n_regimes = regime[-1] + 1
    if n_regimes == 1:
        return found, rates
    for number, span in enumerate(paths.layout.regime_labels):
        first = np.flatnonzero(regime == number)[0]
        found[f"r{span}"] = paths.yearly_r[:, first]
        found[f"MSY{span}"] = points["MSY"][:, first]
        found[f"Fmsy{span}"] = points["Fmsy"][:, first]
        rates.append(f"r{span}")
    return found, rates


def _season(paths: _Paths) -> dict[str, Array]:
    """Give each quarter's F over the year's."""
    if not paths.layout.seasonal:
        return {}
    quarter = 4 * np.arange(paths.layout.per_year) // paths.layout.per_year
    return {f"season[Q{number + 1}]": paths.seasonal[:, quarter == number].mean(axis=1) for number in range(4)}


def assessment(program: Program, draws: dict[str, Array], rng: np.random.Generator) -> Assessment:
    """Sum the paths into the common yearly quantities, and add the status at the end of the data."""
    paths = _Paths(program, draws)
    layout = program.layout
    options = program.options
    data = program.problem.data
    n_years = options.spin_up_years + len(data.catch.years)  # up to the last catch
    shown = slice(options.spin_up_years, n_years)
    per_year = layout.per_year
    end = layout.end_step(program.problem.fitted)
    by_year, failed = paths.reference_points()
    now = {name: values[:, end // per_year] for name, values in by_year.items()}
    regimes, rates = _productivity(paths, by_year)
    q, median, sd = _indices(paths, rng)
    catch_log_sd, catch_replicates = _catch_errors(paths, rng)
    biomass = paths.biomass[:, ::per_year]
    deviation = paths.yearly_deviation()
    catch = paths.yearly_sum(paths.taken)[:, shown]
    parameters = dict(paths.parameters)
    if rates:
        parameters["r"] = paths.yearly_r[:, -1]
    if options.rate_quantity == "r_over_shape":
        for name, r in ({"r": parameters["r"]} | {name: regimes[name] for name in rates}).items():
            parameters["r_over_shape" + name.removeprefix("r")] = r / parameters["shape"]
    priors = stated_priors(program)
    estimated = [prior.quantity for prior in priors[: len(program.priors)] if prior.distribution.kind != "fixed"]
    if program.on_fmsy and options.rate_quantity in estimated:
        estimated.append("r")
    at_end = {
        "b_bmsy_end": paths.biomass[:, end] / now["Bmsy"],
        "f_fmsy_end": paths.unseasonal_f[:, end] / now["Fmsy"],
        "end_time": np.full(len(catch), layout.years[0] + end / per_year),
    }
    if layout.seasonal:  # as SPiCT prints it
        at_end["f_fmsy_end_in_season"] = paths.F[:, end] / now["Fmsy"]
    for_projections = carried(
        steps_per_year=np.full(len(catch), per_year),
        r=paths.yearly_r[:, end // per_year],
        season=paths.season,
        depletion=biomass[:, n_years] / paths.K[:, 0],
        f=paths.unseasonal_f[:, n_years * per_year - 1 :],
    )
    # The fit runs to the end of the year in which the data end, so projections take those years' errors from it.
    later = {
        f"process_deviation[{layout.years[i] + 1}]": deviation[:, i] for i in range(n_years - 1, len(layout.years))
    }
    changing = []
    if rates or options.drift:
        changing = ["MSY", "Fmsy"]
        if failed is not None:
            changing.append("Bmsy")
    facts = {"steps_per_year": per_year, "step_error": float(paths.step_error()[shown].max())}
    if years_before_catch := int(data.catch.periods.year[0] - data.catch.years[0]):
        facts["years_before_catch"] = years_before_catch
    if failed is not None:
        facts["stochastic_failures"] = int(failed[:, shown.start : end // per_year + 1].any(axis=1).sum())
        facts["stochastic_draws"] = len(failed)
    now["Umsy"] = now["MSY"] / now["Bmsy"]
    return Assessment(
        scalars=parameters | q | _season(paths) | now | regimes | at_end | later | for_projections,
        series={
            "biomass": biomass[:, shown],
            "depletion": biomass[:, shown] / paths.K,
            "catch": catch,
            "harvest_rate": catch / biomass[:, shown],
            "fishing_mortality": paths.yearly_sum(paths.F)[:, shown] / per_year,
            "process_deviation": np.pad(deviation, ((0, 0), (1, 0)))[:, shown],
            **{name + BY_YEAR: by_year[name][:, shown] for name in changing},
        },
        index_predicted=median,
        index_median=median,
        index_log_sd=sd,
        catch_log_sd=catch_log_sd,
        catch_replicates=catch_replicates,
        leading=[*estimated, *rates[:-1], *_season(paths), "f_fmsy_end"],
        priors=priors,
        index_weight=options.weights(data.indices),
        index_extra_variance=layout.sd_groups[0] >= 0,
        facts=facts,
    )
