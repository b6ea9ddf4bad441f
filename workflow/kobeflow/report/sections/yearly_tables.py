"""The annex's tables of the catch, the indices and the estimates in each year."""

import math
from collections import Counter
from collections.abc import Sequence

from kobeflow.report.formats import Estimate, grouped, number
from kobeflow.report.markdown import join
from kobeflow.report.model_facts import ModelFacts, decimals_for
from kobeflow.report.sections.answer_formats import Row
from kobeflow.report.sections.base import Section, Table
from kobeflow.report.sections.methods_wording import DASH, in_full, model_label

_OF_FISHING = ("fishing_mortality", "f_fmsy")
_SERIES = ("biomass", "depletion", "b_bmsy", *_OF_FISHING)
_MOST_CATCHES = 8  # columns across a page, beside the year
_MOST_INDICES = 7
_LONGEST_UNCUT = 20  # rows
_CATCH_FIGURES = 4  # of the largest catch, which sets the decimals of all


def _by_year(label: str, headings: Sequence[object], rows: list[list[object]], sources: list[str], most: int) -> Table:
    """Fit a table with a row for each year to a page that has room for `most` series.

    A narrow one is cut into blocks of years that stand side by side. A wide one continues in parts of equal width.
    """
    header = ["Year", *headings]
    n_blocks = min((most + 1) // len(header), math.ceil(len(rows) / _LONGEST_UNCUT))
    if n_blocks > 1:
        height = math.ceil(len(rows) / n_blocks)
        blank: list[object] = [""] * len(header)
        padded = rows + [blank] * (height * n_blocks - len(rows))
        beside = [[cell for row in padded[line::height] for cell in row] for line in range(height)]
        return Table(label, header * n_blocks, beside, sources, align="r")
    n_parts = math.ceil(len(headings) / most)
    return Table(label, header, rows, sources, most_columns=1 + math.ceil(len(headings) / n_parts))


def _catch_cell(catch: float, decimals: int) -> str:
    step = 10.0**-decimals
    return f"<{number(step, decimals)}" if 0 < catch <= step / 2 else number(catch, decimals)


class YearlyTables(Section):
    """The annex's section "Data and estimates by year"."""

    template = "yearly-tables.md.j2"
    name = "yearly"

    @property
    def has_catch_in_numbers(self) -> bool:
        """Say whether some fleet's catch is in fish, and so in another unit than the total."""
        return bool(self.facts.rows("catch", in_numbers=1))

    @property
    def _own_catches(self) -> list[Sequence[ModelFacts]]:
        models = [model for model in self.facts.models if model.has_own_catch]
        return [users for _, users in grouped(models, "options.data.catch")]

    @property
    def has_own_catches(self) -> bool:
        """Say whether the table has a series that some models use in place of the study's."""
        return bool(self._own_catches)

    @property
    def catch_table(self) -> Table:
        """Give each fleet's catch, their total, and any series that a model has in its place."""
        facts = self.facts
        columns: list[tuple[object, dict[int, float]]] = []
        for fleet in dict.fromkeys(row["fleet"] for row in facts.rows("catch")):
            rows = facts.rows("catch", fleet=fleet)
            heading = f"{fleet} (fish)" if rows[0].get("in_numbers") else fleet
            columns.append((heading, {row["year"]: row["catch"] for row in rows}))
        if len(columns) == 1 and not self.has_catch_in_numbers:
            columns = []
        columns.append(("Total", facts.catch.to_dict()))
        for users in self._own_catches:
            columns.append((join(["In ", facts.which(users)]), users[0].catch.to_dict()))

        largest = max((catch for _, series in columns for catch in series.values() if catch > 0), default=1)
        decimals = max(_CATCH_FIGURES - 1 - math.floor(math.log10(largest)), 0)
        cells: list[list[object]] = [
            [facts.as_year(year), *(_catch_cell(series.get(year, math.nan), decimals) for _, series in columns)]
            for year in sorted({year for _, series in columns for year in series})
        ]
        headings = [heading for heading, _ in columns]
        return _by_year("annex_catch", headings, cells, ["catch", "model_catch"], _MOST_CATCHES)

    @property
    def index_table(self) -> Table | None:
        """Give each value of the study's indices. An index with several in a year has a row for each."""
        names = self.facts.index_names
        if not names:
            return None
        observations = self.facts.rows("index")
        counts = Counter((row["index"], row["year"]) for row in observations)
        by_moment: dict[tuple[int, float], dict[str, str]] = {}
        for row in observations:
            shares_year = counts[row["index"], row["year"]] > 1
            moment = (row["year"], row["time"] if shares_year else -1)
            error = f" ({number(row['se'], 3)})" if row["se"] > 0 else ""
            by_moment.setdefault(moment, {})[row["index"]] = number(row["value"]) + error
        rows: list[list[object]] = []
        for (year, time), cells in sorted(by_moment.items()):
            when = year if time < 0 else f"{year}, at {in_full(round(time, 3))}"
            rows.append([when, *(cells.get(name, DASH) for name in names)])
        return _by_year("annex_indices", names, rows, ["index"], _MOST_INDICES)

    @property
    def has_index_errors(self) -> bool:
        """Say whether any value of an index has a standard error."""
        return any(row["se"] > 0 for row in self.facts.rows("index"))

    @property
    def has_own_indices(self) -> bool:
        """Say whether some model or variant has a value of an index, or a standard error, that the study lacks."""

        def value_of(row: Row) -> tuple[object, ...]:
            error = row["se"] if row["se"] > 0 else None  # a blank is NaN, which equals nothing
            return row["index"], row["year"], row["value"], error

        return not set(map(value_of, self.facts.rows("own_index"))) <= set(map(value_of, self.facts.rows("index")))

    @property
    def estimates_table(self) -> Table:
        """Give the base model's stock and fishing mortality in each year."""
        base = self.facts.base
        quantities = [quantity for quantity in _SERIES if base.rows("trajectories", quantity=quantity)]
        header = ["Year", *(model_label(self.context, [base], quantity) for quantity in quantities)]
        years = [row["year"] for row in base.rows("trajectories", quantity="depletion")]
        rows = list(zip(years, *map(self._column, quantities), strict=True))
        return Table("annex_estimates", header, rows, ["trajectories"])

    def _column(self, quantity: str) -> list[Estimate]:
        """Give a series by year. Fishing has the decimals of its peak, for its first years can be minute."""
        base = self.facts.base
        rows = base.rows("trajectories", quantity=quantity)
        peak = max(row["median"] for row in rows)
        if quantity not in _OF_FISHING or not peak > 0:
            return [base.estimate(quantity, row["year"]) for row in rows]
        decimals = decimals_for(quantity, peak) or max(2 - math.floor(math.log10(peak)), 2)
        return [Estimate(row["median"], row["lower"], row["upper"], decimals) for row in rows]
