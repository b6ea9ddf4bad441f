"""Whether the indices agree, pair by pair."""

from dataclasses import dataclass
from typing import Any

from kobeflow.diagnostics.agreement import CONFLICT, MIN_SHARED_YEARS, TOO_FEW_YEARS, TRENDS_DIFFER
from kobeflow.report.formats import Estimate, number
from kobeflow.report.markdown import Markup
from kobeflow.report.sections.base import Section, Table
from kobeflow.report.sections.methods_wording import DASH

_MOST_ROWS = 15  # of the table, beyond which it leaves out the pairs that could not be compared


@dataclass(frozen=True)
class Pair:
    """Two indices, by name."""

    one: str
    other: str


class IndexAgreement(Section):
    """The paragraph and the table on the indices' agreement. It is empty for a study with fewer than two."""

    template = "index-agreement.md.j2"
    name = "agreement"

    min_shared_years = MIN_SHARED_YEARS

    @property
    def n_pairs(self) -> int:
        """Count the pairs of indices."""
        return len(self.facts.rows("index_agreement"))

    @property
    def n_too_short(self) -> int:
        """Count the pairs that share too few years to be compared."""
        return len(self._pairs(TOO_FEW_YEARS))

    @property
    def any_is_compared(self) -> bool:
        """Say whether any pair shares enough years."""
        return self.n_too_short < self.n_pairs

    @property
    def has_table(self) -> bool:
        """Say whether the table has anything to show, or the authors refer to it all the same."""
        return self.any_is_compared or "tbl-index-agreement" in self.context.referred

    @property
    def conflicts(self) -> list[Pair]:
        """Give the pairs that conflict."""
        return self._pairs(CONFLICT)

    @property
    def differing_trends(self) -> list[Pair]:
        """Give the pairs whose trends differ in size, but not in sign."""
        return self._pairs(TRENDS_DIFFER)

    @property
    def leaves_out_pairs(self) -> bool:
        """Say whether the table would be so long that it has only the pairs that were compared."""
        return self.n_pairs > _MOST_ROWS and self.any_is_compared and self.n_too_short > 0

    @property
    def table(self) -> Table:
        """Give a row for each pair."""
        pairs = self.facts.rows("index_agreement")
        has_several_sources = len({pair["source"] for pair in pairs}) > 1
        if self.leaves_out_pairs:
            pairs = [pair for pair in pairs if pair["verdict"] != TOO_FEW_YEARS]
        rows = []
        for pair in pairs:
            name = f"{pair['index']} ({pair['source']})" if has_several_sources else pair["index"]
            verdict = Markup("**Conflict**") if pair["verdict"] == CONFLICT else pair["verdict"].capitalize()
            correlation = number(pair["correlation"], 2)
            rows.append([name, pair["other_index"], pair["shared_years"], correlation, _difference(pair), verdict])
        header = ["Index", "Other index", "Shared years", "Correlation of logs", "Difference in trend (% a year)"]
        return Table("index-agreement", [*header, "Verdict"], rows, sources=["index_agreement"], align="llrrrl")

    def _pairs(self, verdict: str) -> list[Pair]:
        return [Pair(row["index"], row["other_index"]) for row in self.facts.rows("index_agreement", verdict=verdict)]


def _difference(pair: dict[str, Any]) -> Estimate | str:
    """Give the difference in trend, in percent a year."""
    if pair["verdict"] == TOO_FEW_YEARS:
        return DASH
    return Estimate(100 * pair["trend_difference"], 100 * pair["lower"], 100 * pair["upper"], 1)
