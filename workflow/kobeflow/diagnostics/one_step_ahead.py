"""Each observation as the earlier ones predict it, and three tests of those residuals."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtri, stdtr

from kobeflow.base.arrays import Array
from kobeflow.diagnostics.findings import Findings
from kobeflow.fitting.stored import family_of
from kobeflow.result import Result

DRAWS = 200
LAGS = 4
LEVEL = 0.05
TESTS = ("mean", "autocorrelation", "normality")
_FEWEST = 4


def autocorrelations(residuals: Array) -> Array:
    """At lags of 1 to `LAGS` observations."""
    centred = residuals - residuals.mean()
    return np.array([centred[lag:] @ centred[:-lag] for lag in range(1, LAGS + 1)]) / (centred @ centred)


def p_values(residuals: Array) -> dict[str, float]:
    """Of Student's t, Ljung-Box and Shapiro-Wilk; NaN where the series is too short."""
    from scipy.stats import shapiro  # slow to import

    n = len(residuals)
    found = dict.fromkeys(TESTS, np.nan)
    if n >= _FEWEST and np.ptp(residuals) > 0:
        found["mean"] = 2 * stdtr(n - 1, -abs(residuals.mean()) / residuals.std(ddof=1) * np.sqrt(n))
        found["normality"] = shapiro(residuals).pvalue
        if n >= 2 * LAGS:
            ljung_box = n * (n + 2) * np.sum(autocorrelations(residuals) ** 2 / (n - np.arange(1, LAGS + 1)))
            found["autocorrelation"] = chdtrc(LAGS, ljung_box)
    return found


def residual_table(fit: Result, draws: int = DRAWS) -> pd.DataFrame:
    """Each draw's parameters are held while the states are filtered. A residual is its median over the draws."""
    from kobeflow.families.filters import FILTERS
    from kobeflow.families.fitted import Fitted
    from kobeflow.families.kalman import predictions

    model = family_of(fit)
    fitted = Fitted.of(model, fit, draws)
    with np.errstate(all="ignore"):
        found = list(predictions(FILTERS[model.family](model, fitted), len(fitted.rows)))
    if not found:
        return pd.DataFrame()
    residuals, expected = (pd.DataFrame([getattr(one, part) for one in found]) for part in ("residual", "expected_log"))
    seen = [one.observation for one in found]
    table = pd.DataFrame({name: [getattr(one, name) for one in seen] for name in ("series", "kind", "year", "time")})
    table["observed"] = [one.value for one in seen]
    table["predicted"] = np.exp(expected.median(axis=1))
    table["residual"] = residuals.median(axis=1)
    by_series = table.groupby(["series", "kind"])["residual"]
    table["normal_quantile"] = ndtri((by_series.rank(method="first") - 0.5) / by_series.transform("count"))
    return table.sort_values(["kind", "series"], kind="stable", ignore_index=True)


def judged(residuals: pd.DataFrame) -> Findings:
    """A failure is slight if it would not stand after Bonferroni's correction for all of the model's tests."""
    rows = []
    lags = []
    for (series, kind), own in residuals.groupby(["series", "kind"], sort=False)["residual"]:
        values = own.dropna().to_numpy()
        names = {"series": series, "kind": kind}
        summary = names | {"residuals": len(values), "mean": own.mean(), "sd": own.std()}
        found = p_values(values)
        rows += [summary | {"test": test, "p": p} for test, p in found.items()]
        if not np.isnan(found["autocorrelation"]):
            lags += [names | {"lag": lag, "correlation": r} for lag, r in enumerate(autocorrelations(values), 1)]
    tests = pd.DataFrame(rows)
    tests["adjusted_p"] = np.minimum(tests["p"] * tests["p"].count(), 1)
    verdicts = {
        "not applicable": tests["p"].isna(),
        "pass": tests["p"] >= LEVEL,
        "slight": tests["adjusted_p"] >= LEVEL,
    }
    tests["result"] = np.select(list(verdicts.values()), list(verdicts), "fail")
    statistics = {f"osa_{test}_p": tests["adjusted_p"][tests["test"] == test].min() for test in TESTS}
    tables = {"osa_residuals": residuals, "osa_tests": tests}
    return Findings(statistics, tables | ({"osa_autocorrelation": pd.DataFrame(lags)} if lags else {}))


def one_step_ahead(fit: Result) -> Findings:
    residuals = residual_table(fit)
    return judged(residuals) if len(residuals) else Findings()


def failing_series(found: Findings) -> dict[str, list[str]]:
    """For each test's statistic, the series that fail it by more than a slight margin."""
    if (tests := found.tables.get("osa_tests")) is None:
        return {}
    return {f"osa_{test}_p": list(own["series"]) for test, own in tests.query("result == 'fail'").groupby("test")}
