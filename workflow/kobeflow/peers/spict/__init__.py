"""The translation of SPiCT's objects: a list of inputs, before or after `check.inp`, or a fit.

`fit.spict` runs `check.inp` again on whatever it is given. So every object is read by the elements that a user sets,
and not by those that `check.inp` works out from them, which may be out of date.
"""

from typing import Any

from kobeflow.peers.elements import Elements
from kobeflow.peers.spict import advice, estimates, model, priors, tables, unused
from kobeflow.peers.spict.observations import read_observations
from kobeflow.peers.spict.parameters import Parameters
from kobeflow.peers.translation import Translation

PROGRAM = "SPiCT"
KNOWN_VERSIONS = ("1.3.9",)


def recognises(values: dict[str, Any]) -> bool:
    """Say whether a list is SPiCT's inputs, or one of its fits."""
    return "inp" in values or "obsC" in values


def translate(top: Elements, translation: Translation) -> None:
    """Fill in `translation` from the object, and account for each of its elements."""
    is_fit = "inp" in top
    if "spict.version" in top:  # as in spict_v1.3.9@a1b2c3, where the last part is a commit
        translation.version = top.text("spict.version").removeprefix("spict_v").partition("@")[0]
    elif is_fit and translation.version in KNOWN_VERSIONS:
        translation.version = None  # These versions sign their fits, so this is only the one that R had loaded.
    inp = top.inner("inp") if is_fit else top
    observations = read_observations(inp, translation)
    parameters = Parameters(inp, observations, translation)
    tables.translate(inp, observations, translation)
    model.translate(inp, observations, parameters, translation)
    priors.translate(inp, observations, parameters, translation)
    _choose_checks(translation)
    headline = advice.translate(top, inp, observations, translation)
    if is_fit and not translation.refusals:
        estimates.translate(top, observations, parameters, headline, translation)
    unused.account_for_inputs(inp, translation)
    if is_fit:
        top.close("Results, which are no settings")


def _choose_checks(translation: Translation) -> None:
    """Ask for the checks that SPiCT's users know, but for none that needs another fit."""
    translation.set("retrospective.peels", 0, "retro(nretroyear). ICES asks for 5, and each takes as long as the fit")
    translation.set("retrospective.drop_catch", True, "as retro() does")
    translation.set("diagnostics.acceptance", "ices", "the checklist of SPiCT's guidelines")
    translation.set("diagnostics.test_defaults", False, "no setting here is a default of kobeflow's")
