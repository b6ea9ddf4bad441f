"""The checks that fail, which the paper gives straight after its summary."""

from kobeflow.diagnostics.retrospective import DERIVED_AGAIN
from kobeflow.report.check_meanings import Meaning, meaning_in, meaning_of
from kobeflow.report.markdown import join
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.answer_formats import Row, labels
from kobeflow.report.sections.base import Section, Table
from kobeflow.report.sections.model_checks import check_cell, check_value, failing_labels


class FailedChecks(Section):
    """The chapter "Failed checks"."""

    template = "failed-checks.md.j2"
    name = "failed"

    @property
    def has_dagger(self) -> bool:
        """Say whether any fit did not converge."""
        return bool(self.facts.rows("convergence", converged=0))

    @property
    def peeled_under_other_priors(self) -> list[ModelFacts]:
        """Give the models that fail a retrospective check, and whose peels have priors of their own."""
        of_peels = meaning_of("mohn_rho_biomass")
        return [
            model
            for model in self.facts.models
            if model.rows("peel_priors", treatment=DERIVED_AGAIN)
            and any(meaning_of(row["statistic"]) == of_peels for row in model.checks("fail"))
        ]

    @property
    def table(self) -> Table:
        """Give each check that any model fails, with the base model's first."""
        facts = self.facts
        # A check has a row for each set of series at fault and each meaning, lest one model be blamed for another's.
        by_words: dict[tuple[str, Meaning], list[Row]] = {}
        for row in sorted(facts.rows("acceptance", result="fail"), key=lambda row: row["model"] != facts.base.name):
            meaning = meaning_in(facts.model(row["model"]), row)
            by_words.setdefault((facts.check_words(row), meaning), []).append(row)
        header = ["Check", "Threshold", "Value"]
        if facts.several:
            header.append("Models")
        header.append("What it means")
        rows = []
        previous = None
        for (_, meaning), failures in by_words.items():
            rows.append([*self._cells(failures), "As above." if meaning == previous else str(meaning)])
            previous = meaning
        return Table("failed", header, rows, ["acceptance"], align="lrrl")

    def _cells(self, failures: list[Row]) -> list[object]:
        facts = self.facts
        first = failures[0]
        statistic = first["statistic"]
        values = sorted(row["value"] for row in failures)
        span = join(dict.fromkeys([check_value(statistic, values[0]), check_value(statistic, values[-1])]), " to ")
        # Where the models are named, each carries its own dagger.
        is_everywhere = len(failures) == len(facts.models)
        dagger = facts.mark(statistic) if is_everywhere else ""
        cells: list[object] = [check_cell(facts, first), first["threshold"], join([span, dagger])]
        if facts.several:
            cells.append("All" if is_everywhere else labels(failing_labels(facts, failures)))
        return cells
