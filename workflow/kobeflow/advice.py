"""What the projections say to managers: the strategy matrix, and catch advice."""

import numpy as np
import pandas as pd

from kobeflow.arrays import interval
from kobeflow.projections import Projecting, Scenario, leading_scenario, scenarios
from kobeflow.status import kobe_probabilities
from kobeflow.study.projections import CatchAdvice

_ICES_PERCENTILE = 0.35


def largest_catch(projector: Projecting, goal: CatchAdvice) -> tuple[float, float]:
    """The largest constant catch that meets the goal, and its probability. The catch is NaN if none does."""
    year = (goal.year or projector.years[-1]) - projector.years[0]

    def probability(catch: float) -> float:
        series = projector.run(Scenario("trial", "catch", catch))
        return float(kobe_probabilities(series["b_bmsy"][:, year], series["f_fmsy"][:, year])[goal.goal])

    if probability(0) < goal.probability:
        return np.nan, probability(0)
    lower, upper = 0.0, float(projector.run(Scenario("none", "catch", 0))["biomass"].max())
    if probability(upper) >= goal.probability:
        return np.inf, probability(upper)
    tolerance = 1e-7 * upper
    while upper - lower > tolerance:
        middle = (lower + upper) / 2
        lower, upper = (middle, upper) if probability(middle) >= goal.probability else (lower, middle)
    return lower, probability(lower)


def ices_advice(projector: Projecting) -> float:
    """The 35th percentile of the catch that the rule allows in the first year of the measure."""
    catch = projector.run(Scenario("ICES rule", "ices"))["catch"][:, projector.n_interim]
    return float(np.quantile(catch, _ICES_PERCENTILE))


def projection_tables(projector: Projecting) -> dict[str, pd.DataFrame]:
    spec, years, paths, status = projector.spec, projector.years, [], []
    for scenario in scenarios(spec, projector.recent_catch):
        series = projector.run(scenario)
        shortfall = series.pop("shortfall").mean(axis=0)
        paths += [
            pd.DataFrame({"scenario": scenario.name, "quantity": name, "year": years, **interval(values)})
            for name, values in series.items()
        ]
        labels = {"scenario": scenario.name, "control": scenario.control, "value": scenario.value, "year": years}
        leading = int(scenario.name == leading_scenario(spec, projector.recent_catch).name)
        probabilities = kobe_probabilities(series["b_bmsy"], series["f_fmsy"])
        status.append(pd.DataFrame({**labels, **probabilities, "shortfall": shortfall, "leading": leading}))
    rows: list[tuple[object, ...]] = [
        (goal.goal, goal.year or years[-1], goal.probability, *largest_catch(projector, goal)) for goal in spec.advice
    ]
    if spec.ices_rule:
        rows.append(("ices", years[projector.n_interim], np.nan, ices_advice(projector), np.nan))
    tables = {"projections": pd.concat(paths), "strategy_matrix": pd.concat(status)}
    if rows:
        tables["advice"] = pd.DataFrame(rows, columns=["goal", "year", "probability", "catch", "achieved"])
    return tables
