"""Whether two runs are the same assessment, but for Monte Carlo error."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from kobeflow.base.wording import listing
from kobeflow.review.comparison_text import lines
from kobeflow.review.data_changes import data_changes
from kobeflow.review.differences import Differences
from kobeflow.review.precision import WEIGHTS_OF_UNKNOWN_ERROR
from kobeflow.review.quantities import KEYS, quantities
from kobeflow.review.setting_changes import setting_changes, version_changes
from kobeflow.review.stored import StoredRun, as_written

FALSE_ALARMS = 0.002
"""The chance of calling any result different when none is. It is shared equally among them all (Bonferroni)."""
_ROUNDING = 1e-6  # series are stored in single precision
_MOST_FREEDOM = 1e6  # at which Student's t is as good as normal


class Comparison(Differences):
    """The differences between two runs, which a terminal or a notebook shows in words."""

    def __repr__(self) -> str:
        return "\n".join(lines(self))


def _variance(pair: pd.DataFrame, share: pd.Series, own: str, other: str) -> pd.Series:
    """Give the Monte Carlo variance of one run's results. For a probability, `share` is the mean of both runs."""
    # An error that was worked out knows nothing of modes, which the other run's stored one may.
    rough = np.maximum(pair[f"error_{own}"], pair[f"stored_{other}"].fillna(0))
    error = pair[f"stored_{own}"].fillna(rough)
    # A rare event that one run never saw has a stored error of 0.
    draws = pair[f"draws_{own}"]
    least = ((share * (1 - share) + 1 / draws) / draws).fillna(0)
    return np.maximum(error**2, least)


def judged(a: pd.DataFrame, b: pd.DataFrame) -> pd.DataFrame:
    """Set the `quantities` of two runs side by side, and test each difference against its Monte Carlo error."""
    pair = a.assign(order=range(len(a))).merge(b, "outer", KEYS, suffixes=("_a", "_b"), indicator=True)
    pair = pair.sort_values("order", kind="stable", ignore_index=True)
    share = (pair["value_a"] + pair["value_b"]) / 2
    variance_a = _variance(pair, share, own="a", other="b")
    variance_b = _variance(pair, share, own="b", other="a")
    with np.errstate(all="ignore"):
        variance = variance_a + variance_b + (_ROUNDING * share) ** 2
        # Welch and Satterthwaite: the errors are estimates too.
        freedom = variance**2 / (variance_a**2 / pair["freedom_a"] + variance_b**2 / pair["freedom_b"])
        same = (pair["value_a"] == pair["value_b"]) | (pair["value_a"].isna() & pair["value_b"].isna())
        errors = (np.abs(pair["value_b"] - pair["value_a"]) / np.sqrt(variance)).mask(same, 0)
    both = pair["_merge"] == "both"
    count = max(int((both & (variance > 0)).sum()), 1)
    limit = -stdtrit(freedom.fillna(np.inf).clip(upper=_MOST_FREEDOM), FALSE_ALARMS / count / 2)
    # The first that holds is the verdict.
    verdicts = {
        "only in A": pair["_merge"] == "left_only",
        "only in B": ~both,
        "differs": errors > limit,
        "not judged": errors.isna(),
    }
    verdict = np.select(list(verdicts.values()), list(verdicts), "agrees")
    found = {"a": pair["value_a"], "b": pair["value_b"], "mc_error": np.sqrt(variance), "errors": errors}
    return pair[KEYS].assign(**found, limit=limit, verdict=verdict)


def _notes(letter: str, run: StoredRun) -> list[str]:
    """Say what limits a comparison with this run."""
    notes = []
    if "study" not in run.provenance:
        notes.append(f"{letter} has no provenance.json, so settings, code and versions were not compared.")
    elif "code" not in run.provenance:
        notes.append(f"{letter} is from before kobeflow recorded the checksums of its code.")
    if "estimates" in run and "estimate_errors" not in run:
        notes.append(
            f"{letter} does not store every Monte Carlo error, so the rest come from its intervals and effective draws."
        )
    if "modified" in run.table("advice"):
        notes.append(f"In {letter}, what is called the ICES rule is a modified one, and each catch is for one year.")
    weightings = set(run.table("grid_summary").get("weighting", []))
    if unknown := sorted(weightings.intersection(WEIGHTS_OF_UNKNOWN_ERROR)):
        notes.append(f"The error of {listing(unknown)} weights is not known, so such an ensemble is not judged.")
    missed = run.rows("convergence", peel=0, converged=0)
    if len(missed):
        notes.append(f"In {letter}, {listing(missed['model'])} did not converge, so those errors cannot be trusted.")
    return notes


def compare_runs(a: StoredRun, b: StoredRun) -> Comparison:
    """Compare the data, the settings, the versions and the results of two runs."""
    with as_written(a):
        first = quantities(a)
        notes = _notes("A", a)
    with as_written(b):
        second = quantities(b)
        notes = list(dict.fromkeys(notes + _notes("B", b)))
    with as_written(a, b):
        data = data_changes(a, b)
        settings = setting_changes(a, b)
        versions = version_changes(a, b)
    knows_settings = all("study" in run.provenance for run in (a, b))
    return Comparison((a.path, b.path), data, settings, versions, judged(first, second), notes, knows_settings)
