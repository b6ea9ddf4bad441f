"""One scenario's model probabilities and model-averaged reference points: equations 7 to 10."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import softmax

from kobeflow.base.arrays import Array, interval
from kobeflow.data.recruits import Recruitment
from kobeflow.ensembles.weights import allocate
from kobeflow.population.per_recruit import maximum_yield, steepness_of
from kobeflow.stock_recruit.candidates import CandidateFit
from kobeflow.stock_recruit.steepness import prior_summary
from kobeflow.study.curves import curve_of
from kobeflow.study.steepness import Steepness

POOLED = 20_000
"""The number of draws from the mixture of the candidates."""
AVERAGED = "averaged"
_CURVE_POINTS = 80
_CURVE_REACH = 1.05  # times the largest spawning biomass
_AT_MAX_F = 0.999  # of the limit on Fmsy
_HYPOTHESES = {
    ("Ricker", "Beverton-Holt"): lambda name: curve_of(name) == "ricker",
    ("uncorrelated errors", "correlated errors"): lambda name: name.endswith("U"),
}


def model_probabilities(bic: list[Array]) -> Array:
    """Average each draw's BIC weights over the draws. A longer run is thinned to match the shortest."""
    count = min(map(len, bic))
    paired = np.array([values[np.linspace(0, len(values) - 1, count).astype(int)] for values in bic])
    return softmax(-0.5 * paired, axis=0).mean(axis=1)


def averaged(probabilities: Array, means: Array, variances: Array) -> tuple[float, float]:
    """Give the model-averaged mean and variance (Buckland et al. 1997)."""
    mean = probabilities @ means
    sd = probabilities @ np.sqrt(variances + (means - mean) ** 2)
    return float(mean), float(sd**2)


@dataclass(frozen=True)
class Averaged:
    """One reference point, averaged over the candidates."""

    mean: float
    variance: float
    pooled: Array
    """Draws from the mixture of the candidates."""


class Scenario:
    """The candidates that were fitted to one assessment scenario, with their probabilities and reference points."""

    def __init__(
        self,
        data: Recruitment,
        fits: list[CandidateFit],
        max_f: float,
        rng: np.random.Generator,
        steepness: Steepness | None = None,
    ) -> None:
        self.data = data
        self.fits = fits
        self._max_f = max_f
        self._priors = steepness
        self.probabilities = model_probabilities([fit.draws["bic"] for fit in fits])
        self.periods = data.at_age.periods if data.at_age else []
        # The draws of the reference points, by period and then by candidate
        self._by_candidate = [
            [maximum_yield(fit.curve, period.schedule.per_recruit, max_f) for fit in fits] for period in self.periods
        ]
        # Every quantity is pooled from the same draws, in the same order.
        chosen = [
            np.resize(rng.permutation(len(fit.draws["bic"])), count)
            for fit, count in zip(fits, allocate(self.probabilities, POOLED), strict=True)
        ]
        order = rng.permutation(POOLED)

        def average(draws: list[Array]) -> Averaged:
            means, variances = np.transpose([(one.mean(), one.var()) for one in draws])
            mean, variance = averaged(self.probabilities, means, variances)
            pooled = np.concatenate([one[rows] for one, rows in zip(draws, chosen, strict=True)])
            return Averaged(mean, variance, pooled[order])

        self.reference: list[dict[str, Averaged]] = []
        """Each period's reference points, by name."""
        for candidates in self._by_candidate:
            self.reference.append({name: average([one[name] for one in candidates]) for name in candidates[0]})

    def _mean_recruits(self, spawning: Array) -> Array:
        """Give the posterior mean of recruits, shaped (candidate, spawning biomass)."""
        return np.array([fit.curve.recruits(spawning[:, None]).mean(axis=1) for fit in self.fits])

    def _evidence(self) -> pd.DataFrame:
        rows = []
        for names, holds in _HYPOTHESES.items():
            side = np.array([holds(fit.name) for fit in self.fits])
            if side.any() and not side.all():
                rows.append((*names, self.probabilities[side].sum() / self.probabilities[~side].sum()))
        return pd.DataFrame(rows, columns=["hypothesis", "against", "ratio"])

    def _steepness(self, fit: CandidateFit) -> Array:
        assert self.data.at_age
        return steepness_of(fit.curve.name, fit.curve.slope * self.data.at_age.unfished_per_recruit)

    def _prior_and_posterior(self, priors: Steepness) -> pd.DataFrame:
        rows = []
        for fit in self.fits:
            stated = priors.of(fit.name)
            assert stated
            prior = prior_summary(stated, fit.curve.name)
            rows.append({"candidate": fit.name, **prior, **interval(self._steepness(fit))})
        return pd.DataFrame(rows)

    def _parameters(self) -> pd.DataFrame:
        rows = []
        for fit in self.fits:
            draws = {name: values for name, values in fit.draws.items() if name not in ("bic", "log_likelihood")}
            if self.data.at_age:
                per_recruit = np.array(self.data.at_age.unfished_per_recruit)
                draws["steepness"] = self._steepness(fit)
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

    def _shares_at_limits(self) -> tuple[list[float], list[float]]:
        """Give each candidate's share of draws with an Fmsy of zero, and with one at its limit in the worst period."""
        at_zero = []
        at_limit = []
        for number in range(len(self.fits)):
            by_period = [candidates[number]["Fmsy"] for candidates in self._by_candidate]
            at_zero.append(float(np.mean(by_period[0] == 0)))
            at_limit.append(max(float(np.mean(fmsy > _AT_MAX_F * self._max_f)) for fmsy in by_period))
        return at_zero, at_limit

    def tables(self) -> dict[str, pd.DataFrame]:
        """Tabulate the data, the curves and the models, and with a life history the reference points."""
        data = self.data
        names = [fit.name for fit in self.fits]
        predicted = np.where(data.fitted, self.probabilities @ self._mean_recruits(data.values["ssb"]), np.nan)
        spawning = np.linspace(0, _CURVE_REACH * data.pairs[0].max(), _CURVE_POINTS)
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
        if self._priors:
            tables["sr_steepness"] = self._prior_and_posterior(self._priors)
        if at_age := data.at_age:
            models["no_surplus"], models["at_max_f"] = self._shares_at_limits()
            tables["sr_reference_points"] = self._reference_points()
            by_age = {"age": at_age.ages, "weight": at_age.weight, "maturity": at_age.maturity}
            tables["sr_at_age"] = pd.concat(
                pd.DataFrame({"period": period.name, **by_age, "selectivity": period.schedule.selectivity})
                for period in self.periods
            )
        return tables


def _summary(draws: Array) -> dict[str, float]:
    return {"mean": draws.mean(), "sd": draws.std(), **interval(draws)}
