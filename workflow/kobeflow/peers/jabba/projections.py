"""JABBA's projections at constant catch.

An object holds those of `build_jabba`, and nothing of a later call to `fw_jabba`. Both count years as kobeflow does:
the stock of a year is that at its start, and its harvest rate is that year's catch over it.
"""

import numpy as np

from kobeflow.peers.elements import Malformed
from kobeflow.peers.jabba.source import Source
from kobeflow.peers.translation import Translation
from kobeflow.study.starting_values import three_figures

_YEARS = 10  # the default of both functions
_RECENT_YEARS = 3  # over which fw_jabba takes the status quo
_MULTIPLES = np.arange(5, 13) / 10  # of the last catch, which are build_jabba's default TACs


def translate(source: Source, translation: Translation) -> None:
    """Write the object's projections, or JABBA's default ones if it has none."""
    next_year = int(source.years[-1]) + 1
    start_year = max(source.settings.whole_number("TAC.implementation", next_year), next_year)
    interim = start_year - next_year
    if source.is_on("projection"):
        _as_stated(source, interim, translation)
    else:
        source.jags.leave("Placeholders, since projection = FALSE", "TAC", "nTAC", "pyrs")
        last = source.catch[-1]
        catches = [three_figures(multiple * last) for multiple in _MULTIPLES] if last > 0 else [0]
        translation.set("projections.years", max(_YEARS, interim + 1), "pyrs, or nyears of fw_jabba: the default")
        comment = "TACs, or imp.values of fw_jabba. The object has none, so these are the default TACs."
        translation.set("projections.catches", catches, comment)
    comment = f"imp.yr. In fw_jabba that is {interim + 1}; its own default is 2, after one year at recent catch."
    translation.set("projections.start_year", start_year, comment)
    translation.set("projections.recent_years", _RECENT_YEARS, "the years of fw_jabba's status quo")
    translation.set("projections.process_error", "fresh", "stochastic = TRUE and AR1 = FALSE, in fw_jabba")
    translation.set("reference_points.overfished_below", 1, "JABBA's Kobe plot divides at Bmsy")


def _as_stated(source: Source, interim: int, translation: Translation) -> None:
    """Write the matrix of catches that JAGS projects, which has a row for each year and a column for each TAC."""
    years = source.jags.whole_number("pyrs")
    count = source.jags.whole_number("nTAC")
    source.jags.numbers("TAC", count=years * count)
    catches = source.jags.numbers("TAC").reshape(years, count)
    if not 0 <= interim < years:
        translation.refuse("imp.yr", "it is after the last projected year. Raise pyrs.")
        return
    is_constant = (catches[interim:] == catches[-1]).all() and (catches[:interim] == catches[:interim, :1]).all()
    if not is_constant:
        raise Malformed(f"{source.jags.full_name('TAC')} should be constant from imp.yr on")
    translation.set("projections.years", years, "projection = TRUE, and pyrs")
    translation.set("projections.catches", list(dict.fromkeys(catches[-1])), "TACs")
    if source.is_on("add.catch.CV") and source.settings.text("catch.error", "") == "under":
        translation.differences.append(
            "The projections begin by removing the last year's estimated catch, as fw_jabba does. "
            "Those of fit_jabba remove the reported catch, which is lower."
        )
    if interim:
        translation.set("projections.interim_catch", catches[:interim, 0], "TACint")
