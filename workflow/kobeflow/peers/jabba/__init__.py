"""The translation of JABBA's objects.

It goes by what JAGS is given and by the model that JABBA writes for it, and not by the arguments of `build_jabba`,
most of which the object does not keep.
"""

import re
from typing import Any

from kobeflow.peers.elements import Elements
from kobeflow.peers.jabba import bounds, estimates, model, observations, projections
from kobeflow.peers.jabba.source import Source
from kobeflow.peers.translation import Translation

PROGRAM = "JABBA"
KNOWN_VERSIONS = ("2.3.5",)
_UNNAMED = ("jabba", "")  # JABBA's default, for the assessment and the scenario


def recognises(values: dict[str, Any]) -> bool:
    """Say whether a list is JABBA's inputs, or one of its fits."""
    return "jagsdata" in values or "inputseries" in values


def translate(top: Elements, translation: Translation) -> None:
    """Fill in `translation` from the object, and account for each of its elements."""
    source = Source.of(top)
    if source.is_old and translation.version in KNOWN_VERSIONS:
        translation.version = None  # the R package gives that of the JABBA now loaded, which did not make the object
    translation.set_in_model("family", "pella_tomlinson", "JABBA's model")
    _names(source, translation)
    observations.catch(source, translation)
    model.production(source, translation)
    model.priors(source, translation)
    model.process_error(source, translation)
    model.catch_error(source, translation)
    indices, auxiliary = observations.series(source, translation)
    model.status_priors(source, translation)
    bounds.on_catchability(source, indices, auxiliary, translation)
    bounds.on_carrying_capacity(source, translation)
    projections.translate(source, translation)
    estimates.translate(source, translation)
    _leave_the_rest(source)


def _names(source: Source, translation: Translation) -> None:
    assessment = source.label("assessment")
    scenario = source.label("scenario")
    unit = re.sub(r"^\((.*)\)$", r"\1", source.label("catch.metric")).strip()
    for name, label in (("assessment", assessment), ("scenario", scenario), ("catch.metric", unit)):
        if label in _UNNAMED:
            source.settings.leave("Labels", name)
    if assessment not in _UNNAMED:
        translation.set("stock.name", assessment, "assessment")
    if scenario not in _UNNAMED:
        translation.set_in_model("label", scenario, "scenario")
    if unit:
        translation.set("stock.unit", unit, "catch.metric")


def _leave_the_rest(source: Source) -> None:
    """List what has no bearing on the model. A setting that is left over is unknown, and stops the translation."""
    source.jags.leave("Counts of what is written out", "nI", "nq", "nvar", "nA", "nAvar")
    source.settings.leave("Labels", "harvest.label", "cols")
    source.settings.leave("How JAGS is run, and what it saves", "mcmc", "params")
    arguments = ("model.type", "BmsyK", "psi.prior.raw", "catch.cv", "proc.dev.all")
    source.settings.leave("Arguments that are written out as JAGS receives them", *arguments)
    for part in (source.tables, source.jags, source.settings):
        part.close()
    source.top.close("Results, and copies of the above")
