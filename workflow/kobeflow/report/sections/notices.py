"""The choices that were made in reading the user's tables."""

import re

from kobeflow.report.sections.base import Section

_ANY = "…"
HINTS = (
    "Check its unit.",
    "Check that K and the catch are in one unit.",
    "If it is not in …, put its unit in brackets in its heading.",
    "Head its columns year and any of b_bmsy, f_fmsy, depletion, biomass, fishing_mortality and catch.",
    "If a name looks wrong, set 'encoding'.",
    "If they are not, set 'errors: natural_sd'.",
    "'dates' says which.",
    "'periods_per_year: 12' would read them as months, with .1 as October.",
    "If they are months, write them as ….",
    "Write …-01 for January, or …-10 for October, in every row.",
    "Write each row's fishing year, and give its time under 'index_timing'.",
    "A yearly CPUE belongs at mid-year: write 'index_timing: {…: 0.5}'.",
    "A model with 'index_timing: from_data' uses the index's times.",
    "'index_timing: from_data' would use its time.",
    "Add those years' catches to use them.",
    "A model with 'index_after_catch: true' uses those of ….",
    "'index_after_catch: true' would use those of ….",
    "'catch_error' can give some years a larger error.",
    "Set … to use it.",
    "Set projections.start_year to ….",
    "If nothing was caught in those, enter them as 0.",
    "To apply a rule that was adopted earlier, give 'index_divisors', as that run wrote them in its folder "
    "'procedures'.",
    "Lengthen 'data_lag', or read only the indices that are up to date.",
    "If a limit covers only the study's catch, name those columns under 'projections.reported_catch'.",
)
"""The sentences with which a notice may end, to tell the analyst what to change. An ellipsis stands for any words.

They are known whole, for a notice quotes the user's names, and those can look like the start of any sentence.
"""
_ANY_HINT = "|".join(re.escape(hint).replace(_ANY, ".+") for hint in HINTS)
_ENDS_IN_HINT = re.compile(rf"(.*\.) (?:{_ANY_HINT})", re.DOTALL)  # greedy, so the hint is the shortest that fits


def _without_hints(notice: str) -> str:
    while found := _ENDS_IN_HINT.fullmatch(notice):
        notice = found[1]
    return notice


class Notices(Section):
    """The list that ends the section "Data". It is empty if the tables left nothing to choose."""

    template = "notices.md.j2"
    name = "notices"

    @property
    def choices(self) -> list[str]:
        """Give each notice, as the readers worded it, without any hint to the analyst."""
        return [_without_hints(row["notice"]) for row in self.facts.rows("notices")]
