"""The elements of `inp` that cannot change the answer, each under the reason why."""

from kobeflow.base.characters import on_one_line
from kobeflow.base.wording import listing
from kobeflow.peers.elements import Elements
from kobeflow.peers.translation import Translation

AS_HERE = "At values that make the same model as here"
NOT_IN_THE_MODEL = "For parts of SPiCT that this model does not use"
_REASONS = {
    "For the optimiser and its report": """
        RE optimiser optimiser.control optim.method do.sd.report bias.correct bias.correct.control getReportCovariance
        getJointPrecision reportall reportRel reportmode residFlag minfac maxfac ranges likprof
    """,
    "For the residuals": "osar.method osar.trace osar.parallel osar.conditional osar.subset",
    "For simulation, or for other programs": """
        sim.comm.cpue sim.random.effects sim.fit true otherobs euler lamperti recount aspic meyermillar
    """,
    NOT_IN_THE_MODEL: """
        omega btype logmcovspar logmcovariatetime logmcovariatein mapsde nsde mapqf nqf timeE obsE dte stdevfacE
    """,
    "For SPiCT's own forecast, and not for its fit or its advice": """
        ffac fcon ffacvec fconvec maneval timepredi timeprede dtprede
    """,
    AS_HERE: "simple effortmodel efforttype scriptname",
    "Older names for maninterval": "timepredc dtpredc dtpred manstart",
    "Set again by each management scenario": """
        manFractiles manBreakpointB manEvalBreakpointB manLimitB manEvalLimitB manSafeguardB manfacs
        manfractiles manbreakpointB mansafeguardB lastCatchObs timerangeObs
    """,
    "Worked out again by check.inp from the other settings": """
        nobsC obsidC nindex nindexseq nobsI obsidI nobsE obsidE nseries nsdi nq time isspinup timens dt ns timerange
        indlastobs indfirstobs indest indpred indCpred splinemat splinematfine seasonindex seasons seasonindex2
        timeCpred nobsCp dtcp ic nc timeEpred nobsEp dtep ie ne ii obsIin stdevfacIin iiin iqin isdiin dtpredcinds
        dtpredcnsteps dtprediind dtpredeinds dtpredensteps obssrt timeobssrt obsidsrt isc isi ise logmcovflag noms ir
        isdf nsdf parlist matrixpriors priorsuseflags map nphases
    """,
}
_OF_EFFORT = {"timeE", "obsE", "dte", "stdevfacE"}


def account_for_inputs(inp: Elements, translation: Translation) -> None:
    """List each element of `inp` that is not in the study, and name any that SPiCT does not have."""
    in_study = _OF_EFFORT if "effort.csv" in translation.tables else set()
    for why, names in _REASONS.items():
        inp.leave(why, *(name for name in names.split() if name not in in_study))
    name_the_rest(inp, translation)


def name_the_rest(elements: Elements, translation: Translation) -> None:
    """Name the elements that are left. A known version of SPiCT passes over them, but another might read them."""
    if translation.version not in translation.known_versions:
        elements.close()
        return
    why = f"Not read by SPiCT {translation.version}"
    before = len(translation.unused.get(why, []))
    elements.close(why)
    if names := translation.unused.get(why, [])[before:]:
        unknown = on_one_line(listing(names))
        translation.notices.append(f"SPiCT {translation.version} does not read {unknown}. Check the spelling.")
