"""Years that span two calendar years, such as 2001/02. Each is counted as the year in which it starts."""

import re
from dataclasses import dataclass
from typing import Self

_LABEL = re.compile(r"(\d{4}) ?([/–-]) ?(\d{4}|\d{2})")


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
