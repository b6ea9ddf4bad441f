"""One reading of the catch serves both kinds of family: those by whole years, and those that work within the year."""

from dataclasses import dataclass, field

from kobeflow.base.arrays import Array
from kobeflow.data.tidy import REMARK
from kobeflow.study.data import Detail


@dataclass(frozen=True)
class Fallbacks:
    """What the tables were read for, and what the other kind of family is to make of their catch."""

    detail: Detail = "years"
    not_by_year: str = ""
    """Why it cannot be taken by whole years."""
    not_by_period: str = ""
    """Why its periods cannot be known."""
    yearly_fleets: dict[str, Array] = field(default_factory=dict)
    """The yearly totals, in which a missing part of a year may count as no catch."""
    yearly_notices: list[str] = field(default_factory=list, metadata=REMARK)
    has_times_beside: bool = False
    """Whether the indices' times come from a column beside the years, which a model's own times outrank."""
