"""One scenario's model probabilities and model-averaged reference points: equations 7 to 10."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import softmax

from kobeflow.base.arrays import Array, interval
from kobeflow.data.recruits import Recruitment
from kobeflow.ensembles.weights import allocate
from kobeflow.population.per_recruit import maximum_yield
from kobeflow.stock_recruit.candidates import CandidateFit

POOLED = 20_000
AVERAGED = "averaged"
_HYPOTHESES = {
    ("Ricker", "Beverton-Holt"): lambda name: name.startswith("RK"),
    ("uncorrelated errors", "correlated errors"): lambda name: name.endswith("U"),
}


def model_probabilities(bic: list[Array]) -> Array:
    """Each draw's BIC weights, averaged over the draws. A longer run is thinned to match the shortest."""
    count = min(map(len, bic))
    paired = np.array([values[np.linspace(0, len(values) - 1, count).astype(int)] for values in bic])
    return softmax(-0.5 * paired, axis=0).mean(axis=1)


def averaged(probabilities: Array, means: Array, variances: Array) -> tuple[float, float]:
    """The model-averaged mean and variance (Buckland et al. 1997)."""
    mean = probabilities @ means
    return float(mean), float((probabilities @ np.sqrt(variances + (means - mean) ** 2)) ** 2)


@dataclass(frozen=True)
class Averaged:
    mean: float
    variance: float
    pooled: Array
    """Draws from the mixture of the candidates."""


class Scenario:
    def __init__(self, data: Recruitment, fits: list[CandidateFit], max_f: float, rng: np.random.Generator) -> None:
        self.data = data
        self.fits = fits
        self._max_f = max_f
        self.probabilities = model_probabilities([fit.draws["bic"] for fit in fits])
        self.periods = data.at_age.periods if data.at_age else []
        self._by_candidate = [
            [maximum_yield(fit.curve, period.schedule.per_recruit, max_f) for fit in fits] for period in self.periods
        ]
        chosen = [
            np.resize(rng.permutation(len(fit.draws["bic"])), count)
            for fit, count in zip(fits, allocate(self.probabilities, POOLED), strict=True)
        ]
        order = rng.permutation(POOLED)

        def average(draws: list[Array]) -> Averaged:
            moments = averaged(self.probabilities, *np.transpose([(one.mean(), one.var()) for one in draws]))
            return Averaged(
                *moments, np.concatenate([one[rows] for one, rows in zip(draws, chosen, strict=True)])[order]
            )

        self.reference = [
            {name: average([one[name] for one in found]) for name in found[0]} for found in self._by_candidate
        ]

    def _mean_recruits(self, spawning: Array) -> Array:
        """As (candidate, spawning biomass)."""
        return np.array([fit.curve.recruits(spawning[:, None]).mean(axis=1) for fit in self.fits])

    def _evidence(self) -> pd.DataFrame:
        rows = []
        for names, holds in _HYPOTHESES.items():
            side = np.array([holds(fit.name) for fit in self.fits])
            if side.any() and not side.all():
                rows.append((*names, self.probabilities[side].sum() / self.probabilities[~side].sum()))
        return pd.DataFrame(rows, columns=["hypothesis", "against", "ratio"])

    def _parameters(self) -> pd.DataFrame:
        rows = []
        for fit in self.fits:
            draws = {name: values for name, values in fit.draws.items() if name not in ("bic", "log_likelihood")}
            if self.data.at_age:
                per_recruit = np.array(self.data.at_age.unfished_per_recruit)
                alpha = fit.curve.slope * per_recruit
                draws["steepness"] = alpha**0.8 / 5 if fit.curve.name == "ricker" else alpha / (4 + alpha)
                draws["S0"] = np.maximum(fit.curve.equilibrium(per_recruit), 0)
                draws["R0"] = draws["S0"] / per_recruit
            rows += [{"candidate": fit.name, "quantity": name, **_summary(x)} for name, x in draws.items()]
        return pd.DataFrame(rows)

    def _reference_points(self) -> pd.DataFrame:
        rows = []
        for period, reference, found in zip(self.periods, self.reference, self._by_candidate, strict=True):
            for name, average in reference.items():
                labels = {"period": period.name, "quantity": name}
                by_equation = {"mean": average.mean, "sd": np.sqrt(average.variance), "pooled_sd": average.pooled.std()}
                rows.append({**labels, "candidate": AVERAGED, **_summary(average.pooled), **by_equation})
                rows += [
                    {**labels, "candidate": fit.name, **_summary(one[name])}
                    for fit, one in zip(self.fits, found, strict=True)
                ]
        return pd.DataFrame(rows)

    def tables(self) -> dict[str, pd.DataFrame]:
        data = self.data
        names = [fit.name for fit in self.fits]
        predicted = np.where(data.fitted, self.probabilities @ self._mean_recruits(data.values["ssb"]), np.nan)
        spawning = np.linspace(0, 1.05 * data.pairs[0].max(), 80)
        curves = dict(zip(names, self._mean_recruits(spawning), strict=True))
        curves[AVERAGED] = self.probabilities @ np.array(list(curves.values()))
        models = pd.DataFrame({"candidate": names, "probability": self.probabilities})
        models["smallest_bic"] = [fit.draws["bic"].min() for fit in self.fits]
        models["converged"] = [int(not fit.record["misses"]) for fit in self.fits]
        tables = {
            "sr_data": pd.DataFrame({"year": data.years, **data.values, "predicted_recruits": predicted}),
            "sr_curves": pd.concat(
                pd.DataFrame({"candidate": name, "ssb": spawning, "recruits": curve}) for name, curve in curves.items()
            ),
            "sr_models": models,
            "sr_evidence": self._evidence(),
            "sr_parameters": self._parameters(),
        }
        if at_age := data.at_age:
            f = np.array([[one["Fmsy"] for one in found] for found in self._by_candidate], object).swapaxes(0, 1)
            models["no_surplus"] = [np.mean(periods[0] == 0) for periods in f]
            models["at_max_f"] = [max(np.mean(one > 0.999 * self._max_f) for one in periods) for periods in f]
            tables["sr_reference_points"] = self._reference_points()
            by_age = {"age": at_age.ages, "weight": at_age.weight, "maturity": at_age.maturity}
            tables["sr_at_age"] = pd.concat(
                pd.DataFrame({"period": period.name, **by_age, "selectivity": period.schedule.selectivity})
                for period in self.periods
            )
        return tables


def _summary(draws: Array) -> dict[str, float]:
    return {"mean": draws.mean(), "sd": draws.std(), **interval(draws)}
