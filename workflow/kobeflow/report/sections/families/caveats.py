"""What each model family adds to the methods of projection, and to the limits in the discussion."""

from kobeflow.families.age_structured.options import AgeStructuredOptions, Errors
from kobeflow.report.formats import number
from kobeflow.report.markdown import Markup
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.answer_formats import Row, projections_of
from kobeflow.report.sections.model_settings import AboutModels, Setting
from kobeflow.report.sections.projection_basis import by_model


class SurplusProductionLimits(AboutModels):
    """What a model with no ages cannot represent."""

    template = "families/surplus_production/limits.md.j2"
    name = "limits"

    @property
    def without_process_error(self) -> Setting | None:
        """Give the models whose stock follows its equation exactly, if there are any."""
        return self.shared_by(self.facts.without_process_error)

    @property
    def has_member_without_process_error(self) -> bool:
        """Say whether that is so of any member of a grid."""
        samples = (member for grid in self.study.grids for member in self.study.grid_samples(grid).values())
        return any(not member.has_process_error for member in samples)

    @property
    def fits_indices(self) -> bool:
        """Say whether any model fits an index."""
        return bool(self.facts.fitted_indices)


class ContinuousTimeLimits(AboutModels):
    """What a random walk in F cannot represent."""

    template = "families/continuous_time/limits.md.j2"
    name = "limits"


class AgeStructuredLimits(AboutModels):
    """What a model with ages takes from its priors."""

    template = "families/age_structured/limits.md.j2"
    name = "limits"

    @property
    def speaks_of_indices(self) -> bool:
        """Say whether an index is fitted, and no other family's passage says what that assumes."""
        return bool(self.facts.fitted_indices) and len(self.facts.kinds) == 1


class ContinuousTimeProjections(AboutModels):
    """What F means in a projection in continuous time."""

    template = "families/continuous_time/projections.md.j2"
    name = "passage"

    @property
    def has_other_families(self) -> bool:
        """Say whether the passage must name its models."""
        return len(self.members) < len(self.facts.models)


def _errors_of(model: ModelFacts) -> Errors:
    assert isinstance(model.options, AgeStructuredOptions)
    return model.options.errors


class AgeStructuredProjections(AboutModels):
    """How natural mortality and recruitment go on in a projection with ages."""

    template = "families/age_structured/projections.md.j2"
    name = "passage"

    @property
    def with_varying_m(self) -> list[ModelFacts]:
        """Give the models whose natural mortality changes from year to year."""
        return [model for model in self.members if _errors_of(model).M]

    @property
    def with_forgotten_autocorrelation(self) -> list[ModelFacts]:
        """Give the models that fit autocorrelated recruitment, if the projections do not carry that on."""
        if projections_of(self.study).process_error not in ("resampled", "fresh", "deterministic"):
            return []
        found = []
        for model in self.members:
            recruitment = _errors_of(model).recruitment
            if recruitment and recruitment.rho:
                found.append(model)
        return found

    def _with_deviations(self) -> list[Row]:
        return [row for row in self.facts.rows("projection_basis") if row["recruitment_factor"] > 0]

    @property
    def has_deviations(self) -> bool:
        """Say whether any model is projected with deviations in recruitment."""
        return bool(self._with_deviations())

    @property
    def recruitment_factor(self) -> Markup:
        """Give what the bias correction multiplies recruitment by in the last year."""
        return by_model(self.facts, self._with_deviations(), "recruitment_factor", lambda value: number(value, 2))

    @property
    def has_random_walk(self) -> bool:
        """Say whether any model's deviations are a random walk."""
        return any(row["autocorrelation"] == 1 for row in self._with_deviations())
