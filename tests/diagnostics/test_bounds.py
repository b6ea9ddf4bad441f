"""Posteriors of known shape, set against bounds and the limits of priors."""

from dataclasses import asdict

import numpy as np
import pytest
from scipy import stats

from kobeflow.base.distributions import Distribution
from kobeflow.diagnostics.bounds import bounds, pressed, share_near
from kobeflow.families.base import ParameterPrior
from kobeflow.result import Result

EVEN = (np.arange(4000) + 0.5) / 4000
UNIFORM = Distribution("uniform", (0.1, 0.5))


def keys(priors=(), depletion=None, **scalars):
    series = np.column_stack([0.5 + 0.1 * EVEN, 0.5 + 0.1 * EVEN if depletion is None else depletion])
    variables = {name: ((), draws) for name, draws in scalars.items()} | {"depletion": (("year",), series)}
    record = {"options": {"family": "pella_tomlinson"}, "priors": list(map(asdict, priors))}
    return pressed(bounds(Result.of_draws(variables, np.array([2000, 2001]), np.ones(2), record)))


def test_the_share_near_a_limit():
    assert share_near(EVEN) == pytest.approx(0.095, abs=1e-3)
    reach = np.ptp(stats.halfnorm.ppf([0.025, 0.975])) / 10
    assert share_near(stats.halfnorm.ppf(EVEN)) == pytest.approx(stats.halfnorm.cdf(reach), abs=1e-3)


def test_soft_bounds():
    assert keys(depletion=stats.lognorm.ppf(EVEN, 0.03, scale=0.021)) == ["soft_bounds.depletion (lower)"]
    assert keys(depletion=stats.lognorm.ppf(EVEN, 0.1, scale=0.03)) == []
    # So wide that few draws cross the bound, though it cuts the posterior in half
    assert keys(depletion=0.02 * np.exp(stats.halfnorm.ppf(EVEN))) == ["soft_bounds.depletion (lower)"]
    errors = {"sigma_obs_add[A]": 0.1 + 0.1 * EVEN, "sigma_obs_add[B]": 0.9 + 0.15 * EVEN}
    assert keys(**errors) == ["soft_bounds.sigma_obs_add (upper)"]
    assert keys(sigma_process=np.full(4000, 0.3)) == []


@pytest.mark.parametrize(
    ("prior", "draws", "expected"),
    [
        (ParameterPrior("r", UNIFORM), 0.5 - stats.halfnorm.ppf(EVEN, scale=0.05), ["priors.r (upper)"]),
        (ParameterPrior("r", UNIFORM), 0.1 + stats.expon.ppf(EVEN, scale=0.02), ["priors.r (lower)"]),
        (ParameterPrior("r", UNIFORM), UNIFORM.quantile(EVEN), []),
        (ParameterPrior("a50[Gill]", UNIFORM), 0.5 - 0.1 * EVEN**2, ["fleets.Gill.a50 (upper)"]),
        # Within the lowest hundredth of a vague prior, yet far from its limit
        (ParameterPrior("K", Distribution("uniform", (1e2, 1e8))), stats.lognorm.ppf(EVEN, 1, scale=1e5), []),
        # A prior that is piled at its own limit
        (ParameterPrior("initial_depletion", Distribution("beta", (19, 1, 0, 1))), stats.beta.ppf(EVEN, 19, 1), []),
        (
            ParameterPrior("sigma_process", Distribution("uniform", (0, 0.01)), squared=True),
            0.1 - 0.02 * EVEN**2,
            ["priors.process_variance (upper)"],
        ),
    ],
)
def test_the_limits_of_priors(prior, draws, expected):
    assert keys([prior], **{prior.quantity: draws}) == expected
