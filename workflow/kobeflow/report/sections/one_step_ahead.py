"""The tests of the one-step-ahead residuals."""

from dataclasses import dataclass
from typing import Any

from kobeflow.diagnostics.one_step_ahead import LAGS, TESTS
from kobeflow.report.formats import number
from kobeflow.report.markdown import Markup, join
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.base import Figure, Section, Table
from kobeflow.report.sections.methods_wording import in_quotes, p_value

_FAULTS = {"mean": "biased", "autocorrelation": "autocorrelated", "normality": "not normal"}
_MARKS = {"fail": Markup(" **fails**"), "slight": " (slight)"}


@dataclass(frozen=True)
class Outcome:
    """How one model's residuals fare. A failure is named by its series and by what is wrong with its residuals."""

    model: ModelFacts
    failures: list[Markup]
    n_failures: int
    slight_failures: list[Markup]
    any_passes: bool
    any_is_too_short: bool


class OneStepAhead(Section):
    """The section "One-step-ahead residuals". It is empty for a study that has none."""

    template = "one-step-ahead.md.j2"
    name = "one_step_ahead"

    lags = LAGS

    @property
    def outcomes(self) -> list[Outcome]:
        """Give the outcome for each model that has such residuals."""
        found = []
        for model in self.facts.models:
            if not model.rows("osa_tests"):
                continue
            failures = _named(model.rows("osa_tests", result="fail"))
            outcome = Outcome(
                model=model,
                failures=failures,
                n_failures=len(failures),
                slight_failures=_named(model.rows("osa_tests", result="slight")),
                any_passes=bool(model.rows("osa_tests", result="pass")),
                any_is_too_short=bool(model.rows("osa_tests", result="not applicable")),
            )
            found.append(outcome)
        return found

    def outcome_of(self, figure: Figure) -> Outcome:
        """Give the outcome for the model that a figure shows."""
        return next(outcome for outcome in self.outcomes if outcome.model is figure.model)

    @property
    def a_catch_fails(self) -> bool:
        """Say whether the residuals of a catch fail a test in any model."""
        return bool(self.facts.rows("osa_tests", kind="catch", result="fail"))

    @property
    def any_is_too_short(self) -> bool:
        """Say whether any series is too short for a test."""
        return bool(self.facts.rows("osa_tests", result="not applicable"))

    @property
    def figures(self) -> list[Figure]:
        """Give the figures, page by page. A model with many series has several pages."""
        found: list[Figure] = []
        most_pages = len(self.facts.rows("osa_tests"))
        for page in range(1, most_pages + 1):
            found += self.context.figures_of(f"one-step-ahead-{page}")
        return found

    @property
    def table(self) -> Table:
        """Give a row for each series of each model, with a column for each test."""
        several = self.facts.several
        header = ["Series", "Residuals", "Mean", "SD", "t-test p", "Ljung-Box p", "Shapiro-Wilk p"]
        if several:
            header.insert(0, "Model")
        rows = []
        for model in self.facts.models:
            for position, series in enumerate(model.rows("osa_tests", test=TESTS[0])):
                tests = model.rows("osa_tests", series=series["series"], kind=series["kind"])
                row = [series["series"], series["residuals"], number(series["mean"], 2), number(series["sd"], 2)]
                row += [join([p_value(test["p"]), _MARKS.get(test["result"], "")]) for test in tests]
                if several:
                    row.insert(0, model if position == 0 else "")
                rows.append(row)
        return Table("one-step-ahead", header, rows, sources=["osa_tests"], align="llr" if several else "lr")


def _named(tests: list[dict[str, Any]]) -> list[Markup]:
    return [join([in_quotes(test["series"]), " (", _FAULTS[test["test"]], ")"]) for test in tests]
