"""A clean stock, written as an analyst might keep it: with other columns beside it, and in some other form."""

import csv
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import yaml

from kobeflow.data.choices import Undecided
from kobeflow.data.observations import read_observations
from kobeflow.errors import InputError
from kobeflow.study.data import Observations

FLEETS = [["Catch"], ["Total catch (t)"], ["Norway", "Senegal", "Sweden"], ["Longline", "Purse seine"], ["F1", "F2"]]
INDICES = [["cpue"], ["Survey"], ["JPN_LL", "ESP_LL"], ["Acoustic", "Trawl CPUE"], ["I1", "I2"]]
MEANINGLESS = ["zq", "wert", "col_g", "Kx", "pqr", "misc2", "hmx", "vv3"]


def _walk(rng, n, level, sd):
    return level * np.exp(np.cumsum(rng.normal(0, sd, n)))


def _catch_extras(rng, catch, n):
    """Each is a list of columns: possible headings, whether the numbers alone give it away, and its values."""
    total, first, share = sum(catch.values()), next(iter(catch.values())), rng.uniform(0.6, 0.9, n)
    limit = np.repeat(np.round(total.mean() * rng.uniform(0.9, 1.3, n), -1), 5)[:n]
    return [
        [(["Total", "All fleets", "SUM"], True, total)],
        [(["catch_kg", "Total (kg)"], True, total * 1000)],
        [(["revised", "Estimated"], True, first * rng.uniform(0.99, 1.01, n) * rng.uniform(0.9, 1.5))],
        [(["TAC", "Agreed quota", "advice"], False, limit)],
        [(["hooks", "Effort", "No. of sets", "days fished"], False, np.round(_walk(rng, n, 5000, 0.2)))],
        [(["landings", "Landed"], False, total * share), (["discards"], False, total * (1 - share))],
        [(["catch_low", "lower"], True, total * 0.8), (["catch_high", "upper"], True, total * 1.25)],
        [(["cumulative"], len(catch) == 1, np.cumsum(total))],
        [(["price", "% of TAC"], False, _walk(rng, n, 90, 0.1))],
    ]


def _index_extras(rng, index, n):
    se = rng.uniform(0.1, 0.3, n)
    low, high = index / np.exp(2 * se), index * np.exp(2 * se)
    return [
        [(["se1", "sem", "sigma", "Std. error of mean"], True, np.full(n, 0.25))],
        [(["ses", "err", "cv1", "variance"], False, se)],
        [(["lower", "LCL", "lo95", "2.5%"], True, low), (["upper", "UCL", "hi95", "97.5%"], True, high)],
        [(["lwr", "ci_low"], True, index * (1 - 2 * se)), (["upr", "ci_high"], True, index * (1 + 2 * se))],
        [(["scaled", "Relative"], True, index / index.mean())],
        [(["n", "samples", "Hooks", "tows"], False, np.round(_walk(rng, n, 200, 0.2)) + 1)],
        [(["row"], True, np.arange(1.0, n + 1))],
        [(["SST", "predicted"], False, _walk(rng, n, 20, 0.05))],
    ]


def _with_extras(rng, columns, extras, count):
    columns, spare = dict(columns), list(rng.permutation(MEANINGLESS))
    for at in rng.choice(len(extras), count, replace=False):
        form, hidden = rng.integers(4), rng.random() < 0.4
        for headings, by_numbers, values in extras[at]:
            heading = spare.pop() if by_numbers and hidden else headings[form % len(headings)]
            columns.setdefault(str(heading), values)
    return columns


@dataclass
class Messy:
    years: np.ndarray
    total: np.ndarray
    indices: list
    spec: dict
    forms: list = field(default_factory=list)

    @classmethod
    def of(cls, seed, folder, extras=True):
        rng = np.random.default_rng(seed)
        n = int(rng.integers(15, 40))
        years, stock = 1970 + np.arange(n), _walk(rng, n, 10 ** rng.uniform(-1, 2), 0.15)
        fleets = FLEETS[rng.integers(len(FLEETS))]
        catch = {name: np.round(_walk(rng, n, 10 ** rng.uniform(2.5, 3.5), 0.25), 1) for name in fleets}
        names = INDICES[rng.integers(len(INDICES))]
        indices = {name: stock * rng.uniform(0.5, 2) * rng.lognormal(0, 0.2, n) for name in names}
        counts = rng.integers(3, size=2) * extras
        tables = {
            "catch": _with_extras(rng, catch, _catch_extras(rng, catch, n), counts[0]),
            "index": _with_extras(rng, indices, _index_extras(rng, indices[names[-1]], n), counts[1]),
        }
        messy = cls(years, sum(catch.values()), list(indices.values()), {})
        time = str(rng.choice(["whole", "2001/02", "2001-02", "decimal"]))
        if len(fleets) == 1 and rng.random() < 0.3:
            messy.spec["catch"] = messy._write(rng, folder / "both.csv", tables["index"] | tables["catch"], time, False)
            messy.spec["index"] = dict(messy.spec["catch"])
        else:
            for key, columns in tables.items():
                messy.spec[key] = messy._write(rng, folder / f"{key}.csv", columns, time, key == "catch")
        return messy

    def _write(self, rng, path, columns, time, summed):
        def label(year):
            second = f"{(year + 1) % 100:02d}"
            return {"whole": year, "decimal": year + 0.5, "2001/02": f"{year}/{second}", "2001-02": f"{year}-{second}"}[
                time
            ]

        header = [str(rng.choice(["Year", "Time", "Fishing year", "Season"])), *columns]
        rows = [[label(year), *(values[at] for values in columns.values())] for at, year in enumerate(self.years)]
        forms = [form for form in ("quarters", "long", "stocks", "units", "totals") if rng.random() < 0.25]
        if "quarters" in forms and summed and time != "decimal":
            header.insert(1, "Quarter")
            shares = [rng.dirichlet([5] * 4) for _ in rows]
            rows = [
                [row[0], quarter + 1, *(value * own[quarter] for value in row[1:])]
                for row, own in zip(rows, shares, strict=True)
                for quarter in range(4)
            ]
        elif "long" in forms:
            rows = [[row[0], name, value] for row in rows for name, value in zip(header[1:], row[1:], strict=True)]
            header = [header[0], "series", "value"]
        spec = {"path": path}
        if "stocks" in forms:
            other = [
                [cell * 3 if at and isinstance(cell, float) else cell for at, cell in enumerate(row)] for row in rows
            ]
            header, rows = [*header, "Stock"], [[*row, "North"] for row in rows] + [[*row, "South"] for row in other]
            if rng.random() < 0.7:
                spec["where"] = {"Stock": "North"}
        if "totals" in forms:
            sums = [sum(column) if isinstance(column[0], float) else "" for column in zip(*rows, strict=True)]
            rows.append([rng.choice(["Total", ""]), *sums[1:]])
        if "units" in forms and summed:
            rows.insert(0, ["yr", *("t" if isinstance(cell, float) else "" for cell in rows[0][1:])])
        with path.open("w", newline="", encoding="utf-8") as stream:
            writer = csv.writer(stream, delimiter=str(rng.choice([",", "\t"])))
            writer.writerows([f"{c:.7g}" if isinstance(c, float) else c for c in row] for row in [header, *rows])
        self.forms += [time, *forms, header]
        return spec

    def is_clean(self, data):
        found = [data.indices.value[data.indices.name == name] for name in data.indices.names]
        return (
            np.array_equal(data.catch.years, self.years)
            and np.allclose(data.catch.total, self.total, rtol=1e-5)
            and len(found) == len(self.indices)
            and all(
                a.shape == b.shape and np.allclose(a, b, rtol=1e-5) for a, b in zip(found, self.indices, strict=True)
            )
        )

    def can_be_settled(self, spec=None, depth=5):
        """Whether pasting some of the offered lines, one question after another, gives the clean reading."""
        spec = spec or self.spec
        try:
            return self.is_clean(read_observations(Observations.model_validate(spec), Path()))
        except Undecided as question:
            lines = (question.entry(choice, spec[question.key]["path"].parent) for choice in question.choices)
            pasted = (yaml.safe_load(line)[question.key] | {"path": spec[question.key]["path"]} for line in lines)
            return depth and any(self.can_be_settled(spec | {question.key: entry}, depth - 1) for entry in pasted)
        except InputError:
            return False

    def outcome(self):
        try:
            data = read_observations(Observations.model_validate(self.spec), Path())
        except Undecided:
            return "asked"
        except InputError:
            return "refused"
        return "clean" if self.is_clean(data) and np.isnan(data.indices.se).all() else "wrong"


def as_csv(**columns):
    """With a column of years from 2001."""
    rows = zip(range(2001, 3000), *columns.values(), strict=False)
    return "".join(",".join(map(str, row)) + "\n" for row in [("year", *columns), *rows])
