"""Leave-one-out PIT and density, against the exact answers for a normal mean with a flat prior."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from support import ROOT

from kobeflow.data.indices import Indices
from kobeflow.diagnostics import statistics
from kobeflow.diagnostics.leave_one_out import Conditionals, leave_one_out, pointwise_log_likelihood
from kobeflow.loading.load import load_study

# Two indices, one with a gap. Errors start from zero, as the age-structured family's do.
NAMES, YEARS = np.repeat(["A", "B"], [6, 4]), np.array([0, 1, 2, 5, 6, 7, 3, 4, 5, 6])
LOGS = np.array([0.3, -0.9, 0.2, 1.6, 0.4, -0.3, -1.2, 0.1, 0.9, 0.5])


def covariance(rho):
    steps = np.arange(8)
    paths = np.tril(rho ** np.abs(steps[:, None] - steps))
    since = YEARS - np.where(NAMES == "A", 0, 3)
    return (paths @ paths.T)[np.ix_(since, since)] * (NAMES[:, None] == NAMES)


def exact(rho):
    """Each observation's distribution given the others, by conditioning their joint normal."""
    joint, found = covariance(rho) + 1e6, []
    for i in range(len(LOGS)):
        rest = np.arange(len(LOGS)) != i
        slope = np.linalg.solve(joint[np.ix_(rest, rest)], joint[rest, i])
        found.append((slope @ LOGS[rest], np.sqrt(joint[i, i] - slope @ joint[rest, i])))
    return stats.norm(*np.transpose(found))


def posterior(rho):
    """A fit as a family stores it: each observation's distribution given those before."""
    precision, root = np.linalg.inv(covariance(rho)), np.linalg.cholesky(covariance(rho))
    mean = np.random.default_rng(1).normal(
        precision.sum(0) @ LOGS / precision.sum(), precision.sum() ** -0.5, (4, 5000, 1)
    )
    sd = np.diag(root)
    centre = LOGS - (LOGS - mean) @ np.linalg.inv(root).T * sd
    stored = {"index_median": np.exp(centre), "index_log_sd": np.broadcast_to(sd, centre.shape)}
    stored["index"] = stats.norm.logpdf(LOGS, centre, sd) - LOGS
    model = next(iter(load_study(ROOT / "config/demo-ages/study.yaml").models.values()))
    errors = model.errors.model_copy(update={"index": model.errors.index.model_copy(update={"rho": rho})})
    return SimpleNamespace(
        record={"options": model.model_copy(update={"errors": errors}).model_dump(mode="json")},
        indices=Indices.from_rows(list(zip(NAMES, YEARS, np.exp(LOGS), np.ones(10), strict=True))),
        chains=lambda name, group=None: stored[name],
    )


@pytest.mark.parametrize("rho", [0.0, 0.7, 1.0])
def test_pit_and_elpd_are_those_of_refitting_without_each_observation(rho):
    fit, right = posterior(rho), exact(rho)
    assert Conditionals.of(fit).pit() == pytest.approx(right.cdf(LOGS), abs=0.01)
    assert leave_one_out(pointwise_log_likelihood(fit))[0] == pytest.approx(right.logpdf(LOGS) - LOGS, abs=0.05)
    within_sample = statistics.pit(np.exp(LOGS), *(fit.chains(f"index_{n}")[0] for n in ("median", "log_sd")))
    assert np.abs(within_sample - right.cdf(LOGS)).max() > 0.02
