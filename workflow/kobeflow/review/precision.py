"""How precisely a run knows each of its fits, as numbers of independent draws. It is read from the tables alone."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from kobeflow.review.stored import StoredRun

_BATCHES = 40  # as in the bootstrap that gave the stored errors
KEPT_DRAWS = 400  # draws of a grid's member, where the run does not say


@dataclass(frozen=True)
class Precision:
    draws: float = math.inf
    effective: float = math.inf
    """Of the parameter that mixed worst."""
    overall: float = math.inf
    """The same, with the errors of the modes' probabilities, of the members' weights and of random settings."""
    upstream: float = math.inf
    """Of what another seed would change before the fit: derived priors, and a trend that is fitted as an index."""
    freedom: float = math.inf
    """The degrees of freedom of its errors."""
    has_modes: bool = False
    """A median can then jump from one to another, which its interval does not show."""
    is_known: bool = True
    """False for weights whose own error is not known. With near members, stacking's can swing from 0.2 to 0.8."""

    @property
    def inflation(self) -> float:
        """A stored error knows nothing of what came before the fit."""
        return math.sqrt(1 + self.draws / self.upstream) if math.isfinite(self.draws) else 1.0


def _of_fits(rows: pd.DataFrame) -> Precision:
    """From rows of the table of convergence."""
    if rows.empty:
        return Precision()
    draws = float((rows["chains"] * rows["samples"] / rows["thin"]).min())
    effective = float(np.nanmin([draws, *rows["min_ess_bulk"], *rows["min_ess_tail"]]))
    freedom = min(math.sqrt(draws), _BATCHES) - 1
    modes = max(rows.get("modes", [1]))
    return Precision(draws, effective, effective, freedom=freedom, has_modes=modes > 1)


@dataclass(frozen=True)
class Precisions:
    run: StoredRun

    def _fits(self, model: str) -> pd.DataFrame:
        return self.run.rows("convergence", model=model, peel=0)

    @cached_property
    def upstream(self) -> float:
        run = self.run
        variance = 0.0
        if "prior_filters" in run and "derived_priors" in run:
            variance += len(run.table("derived_priors")) / run.table("prior_filters")["draws"].min()
        fitted = {name for table in ("index_fit", "own_index") if table in run for name in run.table(table)["index"]}
        for name in fitted & set(run.table("trend_index").get("index", [])):
            # Its years' errors move together, and count for more in a model that takes them to be independent.
            variance += 4 / _of_fits(self._fits(name)).effective
        return 1 / variance if variance else math.inf

    def of_model(self, model: str) -> Precision:
        found = replace(_of_fits(self._fits(model)), upstream=self.upstream)
        errors = self.run.rows("diagnostics", model=model, statistic="max_weight_se").get("value", [])
        return replace(found, overall=min([found.effective, *(0.25 / error**2 for error in errors if error > 0)]))

    def of_ensemble(self, grid: str, weighting: str) -> Precision:
        run = self.run
        members = run.rows("grid_members", grid=grid).set_index("member")
        weights = run.rows("grid_weights", grid=grid, weighting=weighting).set_index("member")["weight"]
        weights = weights[weights > 0]
        members = members.loc[weights.index]
        spec = run.study and run.study.grids.get(grid)
        kept = spec.kept_draws if spec else KEPT_DRAWS
        draws = min(kept / (weights**2).sum(), spec.pooled_draws if spec else math.inf)
        effective = min(draws, 1 / (weights**2 / members["min_ess_bulk"].clip(upper=kept)).sum())
        variance = 1 / effective
        freedom = _BATCHES - 1.0
        if weighting == "dic":
            variance += ((weights * members["dic_mcse"].fillna(0) / 2) ** 2).sum()
        drawn = run.rows("grid_settings", grid=grid).dropna(subset="value").groupby("member")["value"].agg(tuple)
        if len(drawn):
            shares = weights.groupby(pd.factorize(drawn[weights.index])[0]).sum()
            variance = variance + (shares**2).sum()
            freedom = min(freedom, max(1 / (shares**2).sum() - 1, 1))
        has_modes = max(members.get("modes", [1])) > 1
        is_known = weighting not in ("stacking", "hindcast")
        return Precision(draws, effective, 1 / variance if is_known else 1, self.upstream, freedom, has_modes, is_known)

    def of_candidates(self) -> Precision:
        fits = self.run.table("convergence")
        return _of_fits(fits[fits["model"].str.contains(", scenario ", regex=False)])

    def of_trend(self) -> Precision:
        return _of_fits(self._fits(self.run.table("trend_index")["index"].iloc[0]))

    @cached_property
    def worst(self) -> Precision:
        """Of any model or ensemble, for what may rest on any of them."""
        found = [self.of_model(name) for name in set(self.run.table("estimates").get("model", []))]
        found += [self.of_ensemble(one.grid, one.weighting) for one in self.run.table("grid_summary").itertuples()]
        return min(found, key=lambda one: one.overall, default=Precision())
