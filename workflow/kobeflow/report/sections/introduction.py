"""The introduction."""

from kobeflow.report.sections.base import Section
from kobeflow.report.sections.families.lookup import passages


class Introduction(Section):
    """The chapter "Introduction"."""

    template = "introduction.md.j2"
    name = "introduction"

    @property
    def family_passages(self) -> list[Section]:
        """Give what the study's families say to introduce themselves."""
        return passages(self.context, "introduction")

    @property
    def has_process_error(self) -> bool:
        """Say whether any model has process error."""
        return bool(self.facts.with_process_error)

    @property
    def has_one_kind(self) -> bool:
        """Say whether the models are all of one kind, such as surplus production."""
        return len(self.facts.family_words("kind")) == 1
