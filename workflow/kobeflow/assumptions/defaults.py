"""The defaults that a model uses, whether unstated or as `init` wrote them, and the alternatives that test them."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from kobeflow.base.arrays import Array
from kobeflow.data.catch import Catch
from kobeflow.families import Family
from kobeflow.families.joint_prior import PriorsWithJoint
from kobeflow.fitting.stored import family_of
from kobeflow.result import Result
from kobeflow.study import starting_values
from kobeflow.study.priors import Lognormal, Prior
from kobeflow.study.projections import Projections
from kobeflow.study.variants import changed

PARAMETERS = ("initial_depletion", "r", "K")
PROCESS_ERROR = "process_error"
MOST_FITS = 5
# It is as narrow as the default: under a wide one, the other priors would keep a depleted stock looking healthy.
DEPLETED = Prior(lognormal=Lognormal(median=0.3, cv=0.25))
_UNFISHED = Prior(fixed=1)
# Each moves the median by about 1.3 of the default's standard deviations.
_FACTORS = {"r": 2, "K": 3}


@dataclass(frozen=True)
class Alternative:
    """Another prior for a parameter that was left at its default."""

    parameter: str
    prior: Prior

    @property
    def label(self) -> str:
        """Name it among the parameter's alternatives, by its median."""
        return f"{median_of(self.prior):.6g}"

    def applied_to(self, model: Family) -> Family:
        """Give the model with this prior in place of its own."""
        return changed(model, {"priors": {self.parameter: self.prior.model_dump(exclude_none=True)}})


def catch_by_year(catch: Catch) -> Array:
    """Give the catch that is known in each year, from which the default prior on K takes its scale."""
    if np.isfinite(catch.total).all():
        return catch.total
    return np.bincount(catch.periods.year - catch.periods.year[0], catch.periods.value)


def median_of(prior: Prior) -> float:
    """Give the median of a default or of an alternative, each of which is fixed or lognormal."""
    median = prior.lognormal.median if prior.lognormal else prior.fixed
    assert median
    return median


def _stated_separately(model: Family) -> dict[str, Prior | None]:
    """Give a model's keys for priors, without those that a joint prior or a prior on Fmsy has taken the place of."""
    priors = model.priors  # type: ignore[attr-defined]
    replaced = priors.replaced if isinstance(priors, PriorsWithJoint) else set()
    return {key: prior for key, prior in priors if key not in replaced}


def default_priors(model: Family, yearly_catch: Array) -> dict[str, Prior]:
    """Give the priors that nobody chose for this stock. An age-structured model has none of these parameters."""
    largest = float(np.nanmax(yearly_catch))
    stated = _stated_separately(model)
    found = {}
    for parameter in PARAMETERS:
        if parameter not in stated:
            continue
        prior = stated[parameter]
        if prior is None:
            found[parameter] = starting_values.carrying_capacity(largest) if parameter == "K" else _UNFISHED
        elif starting_values.is_as_written(parameter, prior, largest):
            found[parameter] = prior
    return found


def may_be_default(model: Family, parameter: str) -> bool:
    """Say, before the data are read, whether a prior could be a default. Only that on K depends on the catch."""
    prior = _stated_separately(model).get(parameter)
    if parameter == "K" and prior:
        return bool(prior.lognormal and prior.lognormal.cv == starting_values.K_CV)
    return parameter in default_priors(model, np.ones(1))


def defaults_table(fit: Result, priors: pd.DataFrame) -> pd.DataFrame:
    """List a fit's default priors, each by its median in the fit's table of `priors`."""
    medians = priors.drop_duplicates("quantity").set_index("quantity")["median"]
    defaults = default_priors(family_of(fit), catch_by_year(fit.catch))
    rows = [(parameter, medians.get(parameter, median_of(prior))) for parameter, prior in defaults.items()]
    return pd.DataFrame(rows, columns=["parameter", "median"])


def _other_starts(default: Prior, yearly_catch: Array) -> list[Prior]:
    """Give the alternatives to a default initial depletion.

    A fishery whose first catches are small has probably not depleted its stock, so that gets a milder test.
    """
    if default == starting_values.PERHAPS_DEPLETED:
        return [DEPLETED, starting_values.NEARLY_UNFISHED]
    if starting_values.starts_large(list(yearly_catch[~np.isnan(yearly_catch)])):
        return [DEPLETED]
    return [starting_values.PERHAPS_DEPLETED]


def _others(parameter: str, default: Prior, yearly_catch: Array) -> list[Prior]:
    """Give a default's alternatives, with the one that matters more first."""
    if parameter == "initial_depletion":
        return _other_starts(default, yearly_catch)
    assert default.lognormal
    factor = _FACTORS[parameter]
    medians = [starting_values.three_figures(median_of(default) * change) for change in (factor, 1 / factor)]
    return [Prior(lognormal=default.lognormal.model_copy(update={"median": median})) for median in medians]


def alternatives(model: Family, yearly_catch: Array, tested: Collection[str]) -> list[Alternative]:
    """Choose the refits. Where there would be more than five, the smaller K is left out."""
    found = []
    for parameter, default in default_priors(model, yearly_catch).items():
        if parameter in tested:
            found += [Alternative(parameter, prior) for prior in _others(parameter, default, yearly_catch)]
    return found[:MOST_FITS]


def other_process_error(spec: Projections, model: Family) -> str | None:
    """Give the kind of future process error that tests the study's, or None if it chose its own or has none."""
    if not model.has_process_error:
        return None
    if spec.process_error == "as_fitted":
        return "fresh"
    if spec.process_error == starting_values.FUTURE_PROCESS_ERROR and model.family != "age_structured":
        return "resampled"
    return None
