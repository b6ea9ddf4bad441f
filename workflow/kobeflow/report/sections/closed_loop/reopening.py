"""The index values that would be exceptional circumstances."""

from dataclasses import dataclass

from kobeflow.report.formats import number
from kobeflow.report.markdown import join
from kobeflow.report.sections.base import Figure, Table
from kobeflow.report.sections.closed_loop.base import LoopSection


@dataclass(frozen=True)
class NextValue:
    """The ends of the ranges, over all the procedures, for an index's next value."""

    index: str
    year: int
    lowest: float
    highest: float


class Reopening(LoopSection):
    """The section "When to reopen a procedure". It is empty where no index goes on."""

    template = "closed-loop/reopening.md.j2"
    name = "reopening"

    ranges = Figure("procedure-index-ranges")

    @property
    def next_years(self) -> dict[str, int]:
        """Give the year of each index's next value."""
        years: dict[str, int] = {}
        for row in self.facts.rows("procedure_index_ranges", operating_model=self.tested.reference):
            years.setdefault(row["index"], row["year"])
        return years

    @property
    def next_values(self) -> list[NextValue]:
        """Give what those ranges span for each index."""
        found = []
        for index, year in self.next_years.items():
            rows = self.facts.rows(
                "procedure_index_ranges", operating_model=self.tested.reference, index=index, year=year
            )
            found.append(NextValue(index, year, min(row["lower"] for row in rows), max(row["upper"] for row in rows)))
        return found

    @property
    def covered(self) -> float:
        """Give the share of simulated values that lie within a range."""
        assert self.study.evaluation
        return self.study.evaluation.index_range

    @property
    def outside(self) -> float:
        """Give the share that fall outside it by chance."""
        return 1 - self.covered

    @property
    def table(self) -> Table:
        """Give the range of each index's next value, in one row if it is the same under every procedure."""
        coming = self.next_years.items()
        ranges = {name: tuple(self._range(name, index, year) for index, year in coming) for name in self.tested.names}
        if len(set(ranges.values())) == 1:
            ranges = {"Any": ranges[self.tested.names[0]]}
        header = ["Procedure", *(join([index, ", ", year]) for index, year in coming)]
        rows = [[name, *cells] for name, cells in ranges.items()]
        return Table("reopening", header, rows, sources=["procedure_index_ranges"], most_columns=5)

    def _range(self, procedure: str, index: str, year: int) -> str:
        keys = {"operating_model": self.tested.reference, "procedure": procedure, "index": index, "year": year}
        row = self.facts.rows("procedure_index_ranges", **keys)[0]
        return f"{number(row['lower'])} to {number(row['upper'])}"
