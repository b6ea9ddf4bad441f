"""JABBA's inputs and its fits in one form."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from kobeflow.base.arrays import Array
from kobeflow.base.characters import on_one_line
from kobeflow.peers.elements import Elements, Malformed

LONGEST_NAME = 100
_SUMMARIES = ["mu", "lci", "uci"]


@dataclass(frozen=True)
class Source:
    """The parts of a JABBA object. In a fit, `jags` and `settings` are the same list."""

    top: Elements
    tables: Elements
    """The user's data frames, which give the series their names."""
    jags: Elements
    """The numbers that JAGS is given."""
    settings: Elements
    """The switches by which JABBA writes its model."""
    years: Array

    @classmethod
    def of(cls, top: Elements) -> Self:
        """Find the parts of what `build_jabba` or `fit_jabba` returned."""
        settings = top.inner("settings")
        is_fit = "jagsdata" not in top
        tables = top.inner("inputseries" if is_fit else "data")
        jags = settings if is_fit else top.inner("jagsdata")
        holder = top if is_fit else tables
        years = holder.numbers("yr", count=jags.whole_number("N"))
        if not len(years) or (np.diff(years) != 1).any() or years[0] % 1:
            raise Malformed(f"{holder.full_name('yr')} should be whole years, each one after the last")
        return cls(top, tables, jags, settings, years.astype(int))

    def is_on(self, name: str, default: bool | None = None) -> bool:
        """Read a switch as JABBA does, by `== TRUE`. So 0.05 is off."""
        value = np.ravel(self.settings.take(name, ... if default is None else default))
        if len(value) != 1 or pd.isna(value[0]):
            raise Malformed(f"{self.settings.full_name(name)} should be TRUE or FALSE")
        return value[0] in (1, "TRUE")

    def label(self, name: str) -> str:
        """Give a setting that only names something, which R lets be of any type."""
        values = np.ravel(np.asarray(self.settings.take(name, ""), dtype=object))
        if not len(values) or not isinstance(values[0], str | float) or pd.isna(values[0]):
            return ""
        text = values[0] if isinstance(values[0], str) else f"{values[0]:g}"
        return on_one_line(text).strip()[:LONGEST_NAME]

    def by_year(self, name: str, columns: int | None = None) -> Array:
        """Give one of JAGS's matrices, with a row for each year. With `columns`, it must have so many."""
        values = self.jags.numbers(name)
        values = values[:, None] if values.ndim == 1 else values
        if values.ndim != 2 or len(values) != len(self.years) or columns not in (None, values.shape[1]):
            raise Malformed(f"{self.jags.full_name(name)} should have a row a year, and a column a series")
        return values

    def sets(self, name: str, count: int) -> list[int]:
        """Give the set of each of `count` series. JAGS ignores any further numbers."""
        numbers = self.jags.numbers(name).ravel()[:count]
        if len(numbers) < count or not np.isfinite(numbers).all():
            raise Malformed(f"{self.jags.full_name(name)} should have a number for each of the {count} series")
        return numbers.astype(int).tolist()

    def frame(self, name: str) -> pd.DataFrame | None:
        """Give the series of one of the user's tables, without its years, if the object has it as a data frame."""
        table = self.tables.take(name, None)
        if not isinstance(table, pd.DataFrame) or len(table) != len(self.years):
            return None
        return table.iloc[:, 1:].apply(pd.to_numeric, errors="coerce")

    def stored(self, table: str, row: str) -> Array | None:
        """Give a median and its 95% interval from one of a fit's tables, if it is there."""
        frame = self.top.values.get(table)
        if not isinstance(frame, pd.DataFrame) or list(frame.index).count(row) != 1 or frame.shape[1] < 3:
            return None
        values = pd.to_numeric(frame.loc[row].iloc[:3], errors="coerce").to_numpy(float)
        return values if np.isfinite(values).all() else None

    def trajectory(self, name: str) -> Array | None:
        """Give one of a fit's series, if it is there. Each year has a row, of the median and its 95% interval."""
        stored = self.top.values.get("timeseries")
        if not isinstance(stored, xr.DataArray) or len(stored.coords) != 3 or len(stored) != len(self.years):
            return None
        if name not in stored["dim_2"] or list(stored["dim_1"].values) != _SUMMARIES:
            return None
        return stored.sel(dim_2=name).values

    @property
    def is_old(self) -> bool:
        """Whether it was made before JABBA had `proc.dyn`, and so before JABBA fitted in units of the mean catch."""
        return "proc.dyn" not in self.settings

    @property
    def catch(self) -> Array:
        """The total catch of each year."""
        return self.by_year("TC", columns=1)[:, 0]
