"""What the templates and a stock's own prose may say: every number and claim, looked up in the tables."""

import math
import re
from collections.abc import Callable
from typing import Any

import pandas as pd

from kobeflow.csv_tables import Tables
from kobeflow.errors import suggest
from kobeflow.labels import label
from kobeflow.report.formats import Estimate, number
from kobeflow.report.markdown import Markup, text
from kobeflow.study.schema import Study
from kobeflow.wording import listing, percent

# Quantities that are compared with 1, or with a threshold, read better at fixed decimals.
_DECIMALS = {
    "depletion": 2,
    "initial_depletion": 2,
    "b_bmsy": 2,
    "f_fmsy": 2,
    "u_umsy": 2,
    "log_K": 2,
    "shape": 2,
}
_IN_YEAR = re.compile(r"(depletion|b_bmsy|f_fmsy)\[(\d+)\]")


class ModelFacts:
    def __init__(self, name: str, study: Study, tables: Tables) -> None:
        self.name, self.options, self._tables = name, study.models[name], tables
        self.statistics = dict(self.table("diagnostics")[["statistic", "value"]].to_numpy())
        self.converged = bool(self.statistics["converged"])
        self.status = self.rows("status")[-1]

    def __str__(self) -> str:
        """The name, with a dagger wherever it appears if the fit missed the gate."""
        return self.name + ("" if self.converged else "†")

    def table(self, name: str, /, **equal: object) -> pd.DataFrame:
        return self._tables.rows(name, model=self.name, **equal) if name in self._tables else pd.DataFrame()

    def rows(self, name: str, /, **equal: object) -> list[dict[str, Any]]:
        return self.table(name, **equal).to_dict("records")

    def has(self, quantity: str) -> bool:
        if found := _IN_YEAR.fullmatch(quantity):
            return bool(self.rows("trajectories", quantity=found[1], year=int(found[2])))
        return bool(self.rows("estimates", quantity="K" if quantity == "log_K" else quantity))

    def statistic(self, name: str) -> float:
        return self.statistics.get(name, math.nan)

    def estimate(self, quantity: str, year: int | None = None) -> Estimate:
        """From the estimates, or with a year from the trajectories or the first scenario's projections."""
        if found := _IN_YEAR.fullmatch(quantity):
            quantity, year = found[1], int(found[2])
        if quantity == "log_K":
            k = self.estimate("K")
            return Estimate(math.log(k.median), math.log(k.lower), math.log(k.upper), _DECIMALS[quantity])
        if year is None:
            rows = self.rows("estimates", quantity=quantity)
        else:
            at = {"quantity": quantity, "year": year}
            rows = self.rows("trajectories", **at) or self.rows("projections", **at)
        if not rows:
            known = self.table("estimates")["quantity"]
            when = f" in {year}" if year else ""
            raise LookupError(f"model '{self.name}' has no '{quantity}'{when}. {suggest(quantity, known)}")
        return Estimate(rows[0]["median"], rows[0]["lower"], rows[0]["upper"], _DECIMALS.get(quantity))

    def years_where(self, quantity: str, side: str) -> list[int]:
        """The years in which the median of a ratio is "below" or "above" 1."""
        rows = self.table("trajectories", quantity=quantity)
        return rows["year"][rows["median"] < 1 if side == "below" else rows["median"] > 1].tolist()

    def extreme(self, quantity: str, which: str) -> int:
        """The year of the "lowest" or "highest" median."""
        medians = self.table("trajectories", quantity=quantity).set_index("year")["median"]
        return int(medians.idxmin() if which == "lowest" else medians.idxmax())

    def prior(self, quantity: str) -> Estimate | None:
        rows = self.rows("priors", quantity=quantity)
        return Estimate(rows[0]["median"], rows[0]["lower"], rows[0]["upper"]) if rows else None

    @property
    def largest_catch_miss(self) -> dict[str, Any] | None:
        """The year in which estimated catch is furthest from the report, and by what share of it."""
        rows = [row for row in self.rows("catch_fit") if row["observed"] > 0]
        misses = [{"year": row["year"], "share": row["median"] / row["observed"] - 1} for row in rows]
        return max(misses, key=lambda miss: abs(miss["share"]), default=None)

    @property
    def shifted_life_history(self) -> list[dict[str, Any]]:
        """Parameters whose median moves by a quarter of an SD or more to match r, the largest move first."""
        if self.table("life_history_shift").empty:
            return []
        before, after = (
            self.table("life_history_shift", group=g).set_index("parameter") for g in ("filtered", "matched")
        )
        moves = pd.DataFrame({"before": before["median"], "after": after["median"]}).drop("r")
        moves["size"] = (moves["after"] - moves["before"]).abs() / before["sd"]
        return moves.query("size >= 0.25").sort_values("size", ascending=False).reset_index().to_dict("records")


class Facts:
    def __init__(self, study: Study, tables: Tables) -> None:
        self._study, self._tables = study, tables
        self.by_name = {name: ModelFacts(name, study, tables) for name in study.models}
        self.models = list(self.by_name.values())
        self.base = self.by_name[study.base_model]
        self.catch = tables["catch"].groupby("year")["catch"].sum()
        self.first_year, self.last_year = int(self.catch.index[0]), int(self.catch.index[-1])
        self.index_names = list(dict.fromkeys(row["index"] for row in self.rows("index")))

    @property
    def estimated_quantities(self) -> list[str]:
        """The rows of the table of estimates: parameters, each status that has a prior, and reference points."""
        series = set(self._tables["trajectories"]["quantity"])
        names = [row["quantity"] for model in self.models for row in model.rows("estimates")]
        scalars = [name for name in dict.fromkeys(names) if name not in series and name.split("[")[0] != "q"]
        references = [name for name in scalars if name.casefold().endswith("msy")]
        status = [name for name in self._tables["priors"]["quantity"].unique() if _IN_YEAR.fullmatch(name)]
        return [
            "K",
            "log_K",
            *(name for name in scalars if name not in ("K", *references)),
            *status,
            *references,
        ]

    def scenario_words(self, row: dict[str, Any]) -> Markup:
        """A row of the projections' status table, as it reads after "at"."""
        if row["control"] == "catch":
            decimals = 0 if row["value"] >= 100 else None
            return text(f"a constant catch of {number(row['value'], decimals)} {self._study.stock.unit}")
        if row["control"] == "f":
            return text(f"a constant F of {row['value']:g}")
        return Markup(f"{row['value']:g} times {self.label('Fmsy')}")

    def model(self, name: str) -> ModelFacts:
        if name not in self.by_name:
            raise LookupError(f"there is no model '{name}'. {suggest(str(name), self.by_name)}")
        return self.by_name[name]

    def rows(self, name: str, /, **equal: object) -> list[dict[str, Any]]:
        return self._tables.rows(name, **equal).to_dict("records") if name in self._tables else []

    def label(self, quantity: str, unit: bool = False) -> Markup:
        pieces = label(quantity, self._study.stock, unit)
        return Markup("".join(f"~{piece}~" if subscript else text(piece) for piece, subscript in pieces))

    def which(self, models: list[ModelFacts]) -> str:
        """ "every model", "no model", or the models by name."""
        if len(self.models) == 1 and models:
            return "the model"
        if len(models) in (0, len(self.models)):
            return "every model" if models else "no model"
        return f"model{'s' * (len(models) > 1)} {listing(models)}"

    def span(self, value: Callable[[ModelFacts], float], show: Callable[[float], str]) -> str:
        """The range of a value over the models: "0.62 to 0.83", or one number if they agree."""
        values = [found for found in map(value, self.models) if not math.isnan(found)] or [math.nan]
        return " to ".join(dict.fromkeys(show(end).replace("-", "−") for end in (min(values), max(values))))

    def median_span(self, quantity: str, year: int | None = None) -> str:
        return self.span(
            lambda model: model.estimate(quantity, year).median if year or model.has(quantity) else math.nan,
            lambda value: number(value, _DECIMALS.get(quantity)),
        )

    def statistic_span(self, name: str, decimals: int) -> str:
        return self.span(lambda model: model.statistic(name), lambda value: number(value, decimals))

    def share_span(self, name: str) -> str:
        return self.span(lambda model: model.statistic(name), percent)

    def status_span(self, name: str) -> str:
        return self.span(lambda model: model.status[name], percent)

    def where(self, statistic: str, lower: float = -math.inf, upper: float = math.inf) -> list[ModelFacts]:
        """The models whose statistic is at least `lower` and below `upper`."""
        return [model for model in self.models if lower <= model.statistic(statistic) < upper]

    def beyond(self, quantity: str, side: str, year: int | None = None) -> list[ModelFacts]:
        """The models whose median ratio is "below" or "above" 1."""
        medians = ((model, model.estimate(quantity, year).median) for model in self.models)
        return [model for model, median in medians if (median < 1 if side == "below" else median > 1)]

    def derived(self, prior: str, parameter: str) -> float:
        return self.rows("derived_priors", prior=prior, parameter=parameter)[0]["value"]

    def kept(self, analysis: str) -> int:
        """The draws left at the end of one part of the prior simulation."""
        return self.rows("prior_filters", analysis=analysis)[-1]["draws"]

    def names(self) -> dict[str, Any]:
        """The public attributes, as the templates' variables."""
        return {name: getattr(self, name) for name in dir(self) if not name.startswith("_") and name != "names"}
