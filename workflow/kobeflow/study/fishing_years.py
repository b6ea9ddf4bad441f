"""Years that span two calendar years, such as 2001/02. Each is counted as the year in which it starts."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Self

from kobeflow.base.wording import year_spans

if TYPE_CHECKING:
    from kobeflow.base.csv_tables import Tables

_LABEL = re.compile(r"(\d{4}) ?([/–-]) ?(\d{4}|\d{2})")
_NOT_A_SPAN = re.compile(r"\d{4}(?: ?[/-] ?\d{4}| ?[/–-] ?\d{2})\b(?![\w-]*\.\w)")
_IN_YEAR = re.compile(r"(depletion|b_bmsy|f_fmsy|biomass|fishing_mortality|harvest_rate|u_umsy|catch)\[(\d{4})\]")
_YEARS = r"(?<![\w.,/-])(?P<first>\d{4})(?:–(?P<last>\d{4}))?(?![\w/-]|[.,]\d)"
# A file's name at the start, a quoted heading, and the number of a row
_NOT_YEARS = (r"^[^:]*\.\w+(?=[:,])", r"(?<!\w)'[^']*'", r"\brows? \d+(?:–\d+)?")
_REACH = 100  # years from the catch, beyond which four digits are taken for some other number


@dataclass(frozen=True)
class YearStyle:
    """How a study writes its years. With no separator they are calendar years."""

    separator: str = ""
    digits: int = 2
    """Of the second year."""

    @classmethod
    def of(cls, label: str) -> Self | None:
        """The style of a fishing year's label, or None if it is not one."""
        found = _LABEL.fullmatch(label)
        if not found or int(found[3]) != (int(found[1]) + 1) % 10 ** len(found[3]):
            return None
        return cls(found[2], len(found[3]))

    def label(self, year: int) -> str:
        second = f"{int(year) + 1:04d}"[-self.digits :]
        return f"{int(year)}{self.separator}{second}" if self.separator else str(int(year))


@dataclass(frozen=True)
class YearLabels:
    """How the paper prints a stock's years: as the data wrote them, and beyond the data in the same style."""

    stated: dict[int, str] = field(default_factory=dict)
    style: YearStyle = YearStyle()

    @classmethod
    def of(cls, tables: "Tables") -> Self:
        """From the table `years`. A study in calendar years has none."""
        stated = {int(row["year"]): str(row["label"]) for row in tables.records("years")}
        # The commonest, for 1999/2000 is often written in full among 1998/99 and 2000/01.
        styles = Counter(style for style in map(YearStyle.of, stated.values()) if style)
        return cls(stated, styles.most_common(1)[0][0]) if styles else cls()

    def __bool__(self) -> bool:
        return bool(self.stated)

    def label(self, year: int) -> str:
        return self.stated.get(int(year)) or self.style.label(year)

    def spans(self, years: Iterable[int]) -> str:
        """As "2001/02–2004/05, 2007/08". A dash cannot join labels that hold one."""
        return year_spans(years, self.label, "–" if self.style.separator in ("", "/") else " to ")

    def in_quantity(self, quantity: str) -> str:
        """For a quantity in one year, such as `depletion[1988]`. Other brackets hold a name."""
        found = _IN_YEAR.fullmatch(quantity)
        return f"{found[1]}[{self.label(int(found[2]))}]" if found else quantity

    def in_words(self, words: str, names: Iterable[str] = ()) -> str:
        """For kobeflow's own phrases, such as notices, which may quote the user's `names`.

        One that has a fishing year already is about the labels, as in "2001/02 is counted as 2001", and is kept.
        """
        if not self or any(YearStyle.of(found[0]) for found in _NOT_A_SPAN.finditer(words)):
            return words
        first = min(self.stated) - _REACH
        last = max(self.stated) + _REACH
        kept = [re.escape(name) for name in sorted(names, key=len, reverse=True) if re.search(r"\d{4}", name)]

        def relabelled(found: re.Match[str]) -> str:
            ends = [int(year) for year in (found["first"], found["last"] or found["first"]) if year]
            return self.spans(range(ends[0], ends[1] + 1)) if ends and first <= ends[0] <= ends[1] <= last else found[0]

        return re.sub("|".join([*kept, *_NOT_YEARS, _YEARS]), relabelled, words)
