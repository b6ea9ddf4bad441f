"""How the posteriors were sampled, and when a fit counts as converged."""

from kobeflow.fitting import minor_regions
from kobeflow.report.sections.base import Section
from kobeflow.report.sections.check_methods import CheckMethods
from kobeflow.report.sections.methods_wording import share_in_words
from kobeflow.report.sections.projection_methods import ProjectionMethods
from kobeflow.sampling.gate import MAX_WEIGHT_SE
from kobeflow.study.settings import Gate, Sampler


class Estimation(Section):
    """The section "Estimation", and after it the methods of the diagnostics and of the projections."""

    template = "estimation.md.j2"
    name = "estimation"

    max_weight_se = MAX_WEIGHT_SE

    # The rule by which a minor region of the posterior is judged
    minor_share = share_in_words(minor_regions.MINOR_SHARE)
    minor_ess_factor = round(1 / minor_regions.MINOR_SHARE)
    minor_least_ess = minor_regions.LEAST_ESS
    minor_most_rhat = minor_regions.MOST_RHAT
    minor_most_trouble = minor_regions.MOST_TROUBLE
    minor_most_expected = share_in_words(minor_regions.MOST_EXPECTED_TROUBLE)

    @property
    def sampler(self) -> Sampler:
        """Give the settings of the sampler."""
        return self.study.sampler

    @property
    def gate(self) -> Gate:
        """Give the criteria of convergence."""
        return self.study.convergence

    @property
    def has_index(self) -> bool:
        """Say whether any model fits an index."""
        return bool(self.facts.fitted_indices)

    @property
    def has_several_indices(self) -> bool:
        """Say whether any model fits more than one index, without which none can conflict."""
        return any(len(model.index_names) > 1 for model in self.facts.models)

    @property
    def any_is_divided(self) -> bool:
        """Say whether any posterior is known to have been divided into regions."""
        facts = self.facts
        has_modes = any(fit["modes"] > 1 for fit in facts.rows("convergence") + facts.rows("grid_members"))
        return has_modes or bool(facts.rows("posterior_modes") or facts.rows("attempts", region=2))

    @property
    def check_methods(self) -> CheckMethods:
        """Give the section "Diagnostics"."""
        return CheckMethods(self.context)

    @property
    def projection_methods(self) -> ProjectionMethods:
        """Give the methods of the projections."""
        return ProjectionMethods(self.context)
