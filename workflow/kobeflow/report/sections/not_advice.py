"""The notice that opens each document of an example or a reproduction."""

from kobeflow.report.sections.base import Section


class NotAdvice(Section):
    """The notice, which is empty unless the study has `report.not_advice`."""

    template = "not-advice.md.j2"
    name = "notice"

    @property
    def reason(self) -> str | None:
        """Give the study's own sentences, if it has any."""
        stated = self._translated or self.study.report.not_advice
        return stated.strip() if isinstance(stated, str) else None

    @property
    def _translated(self) -> str | None:
        for code, translation in self.study.report.translations.items():
            if code == self.language.code:
                return translation.not_advice
        return None

    @property
    def is_left_in_english(self) -> bool:
        """Say whether those sentences stand untranslated on a page in another language."""
        return not self.language.is_english and not self._translated
