"""Known factors on the SD of single observations, which SPiCT calls `stdevfac`."""

import math
import re
from collections.abc import Sequence

from kobeflow.data.number_table import NOT_USED, NumberTable
from kobeflow.data.text import fold
from kobeflow.errors import InputError

_WORD = r"(?:sd|st[ _.]?d?dev)[ _.-]?fac(?:tor)?"
_PURPOSES = {"c": "catch", "i": "index", "e": "auxiliary"}
ROLE = "factor on the SD"


def _owner(heading: str) -> tuple[str, str] | None:
    """The kind of table and the series that a heading such as `stdevfacI2` or `IBTS_sd_factor` is for, if it says."""
    if found := re.fullmatch(rf"{_WORD}[ _.]?([cie])[ _.]?(\d*)", heading, re.IGNORECASE):
        return _PURPOSES[found[1].casefold()], found[2]
    found = re.fullmatch(rf"(?:(.*?)[ _.(-]+)?{_WORD}\)?|{_WORD}[ _.-]+(.+)", heading, re.IGNORECASE)
    return ("", found[1] or found[2] or "") if found else None


class SdFactors:
    """Takes the columns of factors out of a table, before its series are found."""

    def __init__(self, table: NumberTable, purpose: str) -> None:
        self._table = table
        self._purpose = purpose
        spec = table.spec
        listed = [*(spec.columns or []), *(one for one in spec.error_columns.values() if isinstance(one, str))]
        self._owners = {
            heading: owner
            for heading in (table.columns if purpose in _PURPOSES.values() else [])
            if (owner := _owner(heading)) and heading.casefold() not in map(str.casefold, listed)
        }
        for heading in self._owners:
            table.set_aside(heading, NOT_USED)
        for heading, (kind, name) in self._owners.items():
            if name and not kind and fold(name) not in (*map(fold, table.columns), *_PURPOSES.values()):
                raise InputError(
                    f"{table.path}: '{heading}' is named for '{name}', and there is no such column. "
                    "Call it 'sd_factor', or '<column>_sd_factor'."
                )

    @property
    def unowned(self) -> list[str]:
        return [heading for heading, owner in self._owners.items() if owner == ("", "")]

    def column_of(self, heading: str, number: int) -> str | None:
        """For the series under `heading`, which is the table's `number`th. Its own comes before one for all."""
        own = [("", fold(heading)), (self._purpose, str(number))]
        for wanted in (own, [(self._purpose, ""), ("", self._purpose), ("", "")]):
            found = [column for column, (kind, name) in self._owners.items() if (kind, fold(name)) in wanted]
            if len(found) > 1:
                raise InputError(f"{self._table.path}: {' and '.join(found)} are both for '{heading}'. Remove one.")
            if found:
                return found[0]
        return None

    def read(self, heading: str, number: int, positions: Sequence[int]) -> list[float]:
        if not (column := self.column_of(heading, number)):
            return [1.0] * len(positions)
        table = self._table
        table.assign(column, ROLE)
        factors = table.numbers(column, positions)
        for at in (at for at, factor in zip(positions, factors, strict=True) if factor == 0):
            raise InputError(
                f"{table.path}, row {table.row_numbers[at]}, column '{column}': a factor of 0 would make the value "
                "exact. Give one above 0, where 1 is the usual error."
            )
        if any(map(math.isnan, factors)):
            table.notice(f"a blank under '{column}' counts as 1.")
        return [1.0 if math.isnan(factor) else factor for factor in factors]
