"""The statistics that the table `diagnostics` may hold. docs/diagnostics.md defines the less usual ones in full."""

from dataclasses import dataclass

from kobeflow.stored_tables.sampling import MIXING

_STATUS = ("b_bmsy", "f_fmsy")
_PEELED = ("biomass", "depletion", "b_bmsy", "fishing_mortality", "f_fmsy", "harvest_rate", "u_umsy", "mean_b_bmsy")


@dataclass(frozen=True)
class Statistic:
    """One statistic, or with `each` a family of them whose names differ in the place of `{}`."""

    name: str
    meaning: str
    each: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        """Give every name by which the table may hold it."""
        return [self.name.format(part) for part in self.each] or [self.name]


STATISTICS = (
    Statistic("converged", "1 if the full fit passed the convergence gate, and otherwise 0"),
    *(Statistic(column.name, column.meaning) for column in MIXING),
    Statistic("geweke_p", "The smallest p of Geweke's test, with Bonferroni's correction"),
    Statistic("heidelberger_welch_p", "The same for Heidelberger and Welch's test"),
    Statistic("unconverged_peels", "The number of peels that missed the gate"),
    Statistic("sampling_cpu_seconds", "The CPU time of the full fit"),
    Statistic("modes", "The number of modes"),
    Statistic("max_weight_se", "The largest Monte Carlo error of a mode's probability"),
    Statistic("other_modes", "The probability of all but the likeliest mode"),
    Statistic("steps_per_year", "The time steps of a continuous-time model"),
    Statistic("years_before_catch", "The years of an index or of effort before the first catch, where there are any"),
    Statistic("step_error", "The error that those steps make in a year's catch"),
    Statistic("stochastic_draws", "The number of draws for which stochastic reference points were sought"),
    Statistic("stochastic_failures", "The number that have none"),
    Statistic("stochastic_failure_share", "Their share"),
    Statistic("bound_pressure", "The greatest `pressure` in `bounds`"),
    Statistic("rmse", "The root mean square of the indices' log residuals"),
    Statistic("nrmse", "The RMSE on the natural scale, over the mean observation"),
    Statistic("min_runs_p", "The smallest p of an index's runs test"),
    Statistic("min_index_trend_p", "The smallest p in `index_trends`"),
    Statistic("process_trend", "The score of a trend in the process errors, which is negative if they fall"),
    Statistic("process_trend_p", "Its two-sided p"),
    Statistic("outlier_share", "The share of residuals beyond three sigma"),
    Statistic("predictive_p", "The probability that a replicate fits no better than the data"),
    Statistic("predictive_coverage", "The share of observations inside their 95% predictive interval"),
    Statistic("osa_{}_p", "The smallest adjusted p in `osa_tests`", ("mean", "autocorrelation", "normality")),
    Statistic("elpd_loo", "The leave-one-out log predictive density of the indices, unless a Pareto k is too high"),
    Statistic("elpd_loo_se", "Its standard error"),
    Statistic("p_loo", "Its effective number of parameters"),
    Statistic("max_pareto_k", "The largest Pareto k of an observation"),
    Statistic("high_pareto_k", "The number of observations whose Pareto k is too high"),
    Statistic("dic", "The deviance information criterion of the indices"),
    Statistic("p_dic", "Its effective number of parameters"),
    Statistic("status_prior_sensitivity", "The larger sensitivity of B/Bmsy and F/Fmsy in `power_scaling`"),
    Statistic("r_outside_life_histories", "The share of the posterior of r that no filtered life history reaches"),
    Statistic("mohn_rho_{}", "Mohn's ρ", (*_PEELED, "MSY")),
    Statistic("forecast_rho_{}", "The same, a year after each peel's last", _PEELED),
    Statistic("coverage_{}", "The share of peels that end inside the full fit's 95% interval", _PEELED),
    Statistic("inside_{}", "The share that are inside it in every year", _STATUS),
    Statistic("mase", "The hindcasts' mean absolute error, over that of the naive forecast"),
    Statistic("mase_adjusted", "The same, with the denominator held at 0.1 or more"),
    Statistic("mase_se", "The standard error of `mase`"),
    Statistic("mase_p", "The p of the hypothesis that the hindcasts are no worse than the naive forecast"),
    Statistic("max_log_sd", "The largest log SD of K and the reference points"),
    Statistic("max_error_sd", "The largest SD of a process error, an observation error or a step in catchability"),
    Statistic("bmsy_k", "The median of Bmsy over K"),
    Statistic("powers_of_ten_{}", "The powers of ten that the last 95% interval crosses", _STATUS),
)
STATISTIC_NAMES = tuple(name for statistic in STATISTICS for name in statistic.names)


def is_statistic(name: str) -> bool:
    """Say whether some model's rows of `diagnostics` could have a statistic of this name."""
    return name in STATISTIC_NAMES
