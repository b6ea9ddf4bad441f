"""A family's own words for the paper. They are beside its templates, so that rewording them refits nothing."""

from dataclasses import dataclass, field
from functools import cache

import yaml

from kobeflow import resources


@dataclass(frozen=True)
class FamilyWords:
    """The keys of `report/templates/families/<family>.yaml`."""

    title: str
    """Its name, as in "of the ... family"."""
    kind: str
    """Its kind, as in "a Bayesian state-space ... production model"."""
    passages: str | list[str]
    """The folders of any `introduction`, `limits`, `projections` and `details` templates. Families may share one."""
    unfished: str = ""
    """What depletion is of, if not the stock's own measure."""
    harvested: str = ""
    """What the cap on harvest applies to, if not the whole stock."""
    production: str = ""
    """What surplus production is, if that needs saying."""
    stock_moment: str = "start of"
    """When a year's stock is measured, as it reads before the year."""
    unlisted_if_fixed: list[str] = field(default_factory=list)
    """Quantities that the table of estimates leaves out unless they are estimated."""
    labels: dict[str, str] = field(default_factory=dict)
    """The field's own terms, in Markdown and with `{unit}`, for quantities in a table that has only this family."""
    catchability_per: str = ""
    """What an index is proportional to, if not the whole stock, as it reads after "per unit of"."""
    process_error_in: str = ""
    """What a year's process error is in, if not the stock at the start of that year."""

    @property
    def folders(self) -> list[str]:
        """Give `passages` as a list, whether it names one folder or several."""
        return [self.passages] if isinstance(self.passages, str) else self.passages


@cache
def words_of(family: str) -> FamilyWords:
    """Read the words of the family with this name."""
    path = resources.REPORT / "templates" / "families" / f"{family}.yaml"
    return FamilyWords(**yaml.safe_load(path.read_text(encoding="utf-8")))
