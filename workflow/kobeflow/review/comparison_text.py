"""A comparison in words, for a terminal or a notebook."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from kobeflow.base.characters import on_one_line
from kobeflow.base.wording import counted, listing, plural, significant, year_spans
from kobeflow.review.differences import Differences
from kobeflow.review.quantities import ADVICE, ESTIMATES, STATUS

_MOST = 12
_LEADING = ("MSY", "b_bmsy", "f_fmsy")


def _section(title: str, found: list[str], most: int | None, otherwise: str = "the same") -> Iterator[str]:
    yield f"{title}:" if found else f"{title}: {otherwise}"
    yield from (f"  {line}" for line in found[:most])
    if most and len(found) > most:
        yield f"  and {len(found) - most:,} more"


def _data(changes: pd.DataFrame) -> Iterator[str]:
    for (data, series), own in changes.groupby(["data", "series"], sort=False):
        parts = []
        leading = set[tuple[str, int]]()
        for letter, other in ("Ab", "Ba"):
            alone = own[own[other].isna()]
            # A new year has a new error too, which goes without saying.
            for column, rows in sorted(alone.groupby("column"), key=lambda group: group[0] not in ("value", "catch")):
                if years := {year for year in rows["year"] if (letter, year) not in leading}:
                    named = "" if column in ("value", "catch", "observed", "count") else f"{column} "
                    parts.append(f"{named}{year_spans(years - {0})} only in {letter}".lstrip())
                    leading |= {(letter, year) for year in years if not named}
        for column, rows in own.dropna(subset=["a", "b"]).groupby("column"):
            when = f" in {year_spans(rows['year'])}" if rows["year"].any() else ""
            if len(rows) == 1 or not rows["a"].all():
                size = f"from {rows['a'].iloc[0]:,.8g} to {rows['b'].iloc[0]:,.8g}"
                if len(rows) > 1:
                    size = f"as {size}"
            else:
                change = 100 * (rows["b"] / rows["a"] - 1)
                size = "by " + " to ".join(dict.fromkeys(f"{end:+.3g}%" for end in (change.min(), change.max())))
            parts.append(f"{column} changed{when}, {size}")
        name = f"{data} {series!r}" if series else data
        yield f"{name}: {'; '.join(parts)}"


def _pairs(table: pd.DataFrame, absent: str) -> list[str]:
    def shown(value: Any) -> str:
        return absent if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)

    return [f"{name}: {shown(a)} -> {shown(b)}" for name, a, b in table.iloc[:, :3].itertuples(index=False)]


def _result(row: Any) -> str:
    a, b = (significant(value, 4) if math.isfinite(value) else str(value) for value in (row.a, row.b))
    quantity = f"{row.quantity} in {row.year}" if row.year else row.quantity
    name = f"{row.fit}, {quantity}: {a} -> {b}"
    if row.a == row.b:
        return f"{name}, identical"
    if row.verdict == "not judged":
        return f"{name}, not judged, for its error is not known"
    measured = f"{row.errors:,.1f} times its error of {row.mc_error:.2g}; the limit is {row.limit:.1f}"
    return f"{name}, {'DIFFERS' if row.verdict == 'differs' else 'agrees'} ({measured})"


def _results(results: pd.DataFrame, section: str, most: int | None) -> Iterator[str]:
    own = results[(results["section"] == section) & ~results["verdict"].str.startswith("only")]
    if own.empty:
        return
    differs = own["verdict"] == "differs"
    unknown = int((own["verdict"] == "not judged").sum())
    last = own["year"] == own.groupby("fit")["year"].transform("max")
    leads = {
        ESTIMATES: own["quantity"].isin(_LEADING) & (own["year"] == 0),
        STATUS: last & own["quantity"].str.fullmatch(r"P\(green\)|\w+"),
        ADVICE: own["quantity"].str.match("catch (for|by|limit)|tuned"),
    }[section] & (differs | ~own["fit"].str.startswith("sensitivity"))
    # One year stands for a series, unless all are asked for.
    others = own[differs & ~leads].sort_values("errors", ascending=False)
    others = others.drop_duplicates(["fit", "quantity"]) if most else others
    shown = pd.concat([own[leads & differs], own[leads & ~differs].head(most and most // 2), others])
    title = f"{section.capitalize()}: {differs.sum():,} of {len(own) - unknown:,} differ by more than Monte Carlo error"
    if unknown:
        title += f", and {unknown:,} could not be judged"
    yield title
    yield from list(_section("", [*map(_result, shown.itertuples())], most))[1:]


def _alone(comparison: Differences) -> Iterator[str]:
    results = comparison.results
    for (verdict, fit), own in results[results["verdict"].str.startswith("only")].groupby(["verdict", "fit"]):
        if len(own) == (results["fit"] == fit).sum():
            yield f"{fit}: {verdict}"
            continue
        names = list(own.sort_values("quantity", key=lambda name: ~name.str.startswith("catch "))["quantity"].unique())
        years = own["year"][own["year"] > 0]
        what = listing([*names[:3], f"{len(names) - 3} more"] if names[4:] else names)
        if len(years):
            what += f" ({year_spans(years)})"
        yield f"{fit}: {what} {verdict}"


def _verdict(comparison: Differences) -> str:
    changed = int(comparison.settings["of_analysis"].sum())
    differences = len(comparison.differences)
    if comparison.agree:
        verdict = "AGREE: the data are the same, and no result differs by more than Monte Carlo error."
        if changed:
            verdict += f" But they are not the same analysis: see the {plural('setting', changed)} above."
        return verdict
    reasons = []
    if not comparison.data.empty:
        reasons.append("the data differ")
    if differences:
        reasons.append(f"{counted(differences, 'result')} moved by more than Monte Carlo error")
    if not comparison.unmatched.empty:
        reasons.append("only one has some of the fits or the advice")
    return f"DIFFER: {listing(reasons)}."


def lines(comparison: Differences, everything: bool = False) -> Iterator[str]:
    """A name or a version in someone else's results can neither steer the terminal nor add a verdict of its own."""
    return map(on_one_line, _lines(comparison, everything))


def _lines(comparison: Differences, everything: bool) -> Iterator[str]:
    most = None if everything else _MOST
    settings = comparison.settings
    otherwise = "the same" if comparison.knows_settings else "not known"
    yield from (f"{letter}: {path}" for letter, path in zip("AB", comparison.paths, strict=True))
    yield ""
    yield from _section("Data", list(_data(comparison.data)), None)
    yield from _section("Settings", _pairs(settings[settings["of_analysis"]], "none"), most and 2 * most, otherwise)
    others = _pairs(settings[~settings["of_analysis"]], "none")
    yield from _section("Seed, sampling, files and paper", others, most, otherwise)
    yield from _section("Code and versions", _pairs(comparison.versions, "not recorded"), None, otherwise)
    yield ""
    for section in (ESTIMATES, STATUS, ADVICE):
        yield from _results(comparison.results, section, most)
    if alone := list(_alone(comparison)):
        yield from _section("Not compared", alone, most)
    yield ""
    yield from (f"Notice: {note}" for note in comparison.notes)
    yield _verdict(comparison)
