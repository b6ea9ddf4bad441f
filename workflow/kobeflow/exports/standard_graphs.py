"""The XML file of ICES's stock assessment graphs (SAG), with stock size and F relative to those at MSY."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from kobeflow import __version__
from kobeflow.base.arrays import Array, interval
from kobeflow.base.characters import described, first_unprintable
from kobeflow.errors import InputError
from kobeflow.exports.source import Source
from kobeflow.result.assessment import BY_YEAR
from kobeflow.study.projections import ICES_LIMIT, ICES_TRIGGER

_SCHEMA = {
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:noNamespaceSchemaLocation": "ICES_Standard_Graphs.xsd",
}
_BIOMASS_MODEL = "B"  # in ICES's vocabulary of model types


@dataclass(frozen=True)
class StockInfo:
    """What ICES asks for and only you know. Whatever is not given is left blank in the file."""

    stock_code: str | None = None
    """ICES's code, such as `rjh.27.4bc7d`."""
    assessment_year: int | None = None
    """The year in which the assessment is made."""
    contact: str | None = None
    """The e-mail address of whoever uploads it."""
    stock_category: str | None = None
    """ICES's data category, such as `2`."""
    purpose: str | None = None
    """Such as `Advice` or `Bench`."""
    model_type: str | None = None
    """From ICES's vocabulary. Default for a production model: `B`."""
    model_name: str | None = None
    """From ICES's vocabulary."""

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if character := first_unprintable(str(value)):
                raise InputError(f"{_option(name)} has {described(character)}, which XML cannot hold. Type it again.")


def _option(name: str) -> str:
    return "--" + name.replace("_", "-")


def _has_ages(source: Source) -> bool:
    return any(family.size_is_spawning_biomass for family in source.families)


def _counts_fish(source: Source) -> bool:
    return any(family.catch_in_numbers() for family in source.families)


def _stated(source: Source, info: StockInfo) -> dict[str, object]:
    """Give the fields of `info`, with the type of a production model filled in."""
    stated = asdict(info)
    if not info.model_type and not _has_ages(source):
        stated["model_type"] = _BIOMASS_MODEL
    return stated


def notices(source: Source, info: StockInfo) -> list[str]:
    """Say what the file lacks, and what its reader would not expect."""
    found = []
    if blank := [_option(name) for name, value in _stated(source, info).items() if not value]:
        found.append(f"ICES asks for fields that were left blank. Give them with {', '.join(blank)}.")
    if not source.unit:
        found.append("The results do not record the unit of the catch. Fill in CatchesLandingsUnits.")
    if _has_ages(source):
        found.append("MSYBtrigger and Blim are left out, for ICES's shares of Bmsy are those of production models.")
    if "catches" in source.fit.record:
        found.append("The members were given different catches, and Catches is their weighted mean.")
    if _counts_fish(source):
        found.append("Some catch is in numbers, which Catches counts at its estimated mean weight.")
    return found


def _header(source: Source, info: StockInfo) -> dict[str, object]:
    stated = _stated(source, info)
    return {
        "StockCode": info.stock_code,
        "AssessmentYear": info.assessment_year,
        "StockCategory": info.stock_category,
        **_reference_points(source),
        "CatchesLandingsUnits": source.unit,
        "ConfidenceIntervalDefinition": "95%",
        "FishingPressureDescription": "F/Fmsy",
        "FishingPressureUnits": "ratio",
        "StockSizeDescription": "Biomass relative to Bmsy",
        "NameSystemProducedFile": f"kobeflow {__version__}",
        "ContactPerson": info.contact,
        "Purpose": info.purpose,
        "ModelType": stated["model_type"],
        "ModelName": info.model_name,
    }


def _reference_points(source: Source) -> dict[str, float]:
    if _has_ages(source):
        return {"FMSY": 1}
    return {"MSYBtrigger": ICES_TRIGGER, "FMSY": 1, "Blim": ICES_LIMIT}


def _stock_size(source: Source) -> Array:
    """Give B/Bmsy as (draw, year), up to the 1 January after the last catch if the fit estimates that."""
    fit = source.fit
    b_bmsy = fit.draws("b_bmsy")
    if fit.has("posterior", "Bmsy" + BY_YEAR):  # that of the year after is not stored
        return b_bmsy
    following = fit.carried("depletion") * (fit.draws("K") / fit.draws("Bmsy"))[:, None]
    return np.column_stack([b_bmsy, following])


def _with_interval(name: str, draws: Array) -> pd.DataFrame:
    ends = interval(draws)
    return pd.DataFrame({f"Low_{name}": ends["lower"], name: ends["median"], f"High_{name}": ends["upper"]})


def _yearly_rows(source: Source) -> pd.DataFrame:
    fit = source.fit
    parts = [
        _with_interval("StockSize", _stock_size(source)),
        pd.DataFrame({"Catches": fit.values("observed_data", "catch")}),
        _with_interval("FishingPressure", fit.draws("f_fmsy")),
    ]
    rows = pd.concat(parts, axis=1)
    rows.insert(0, "Year", fit.years[0] + np.arange(len(rows)))
    return rows


def _text(value: object) -> str:
    """Write a number with no exponent, and a missing value as nothing."""
    if isinstance(value, float):
        return "" if np.isnan(value) else np.format_float_positional(value, 8, fractional=False, trim="-")
    return "" if value is None else str(value)


def _add(parent: ElementTree.Element, fields: Mapping) -> None:
    for name, value in fields.items():
        ElementTree.SubElement(parent, name).text = _text(value)


def _comments(warnings: Sequence[str]) -> list[str]:
    # A warning quotes the model's name, and two hyphens would end the comment.
    return [f"<!-- {warning.replace('--', '–')} -->" for warning in warnings]


def standard_graphs(source: Source, info: StockInfo) -> str:
    """Write the file's text. The source's warnings go in comments, so that they stay with its numbers."""
    root = ElementTree.Element("Assessment", _SCHEMA)
    _add(root, _header(source, info))
    for row in _yearly_rows(source).to_dict("records"):
        _add(ElementTree.SubElement(root, "Fish_Data"), row)
    ElementTree.indent(root)
    body = ElementTree.tostring(root, encoding="unicode", short_empty_elements=False)
    return "\n".join(['<?xml version="1.0" encoding="utf-8" standalone="no"?>', *_comments(source.warnings), body, ""])
