"""What each figure of the procedures shows, on which its drawing and its words must agree."""

from collections.abc import Iterable, Mapping
from typing import Any

from kobeflow.study.procedures import WHOLE_PERIOD

PER_FIGURE = 6  # procedures, in the figure of paths
ROWS_PER_FIGURE = 36  # in the picture of the objectives
_USUAL_RISK = "risk_3"


def _pages(names: Iterable[str], each: int) -> list[list[str]]:
    distinct = list(dict.fromkeys(names))
    return [distinct[first : first + each] for first in range(0, len(distinct), each)]


def pages_of_fans(procedures: Iterable[str]) -> list[list[str]]:
    """Divide the procedures, in the order of their first mention, among the pages of the figure of paths."""
    return _pages(procedures, PER_FIGURE)


def pages_of_objectives(operating_models: Iterable[str], n_procedures: int) -> list[list[str]]:
    """Divide the operating models likewise. Each takes a heading, and a row for each procedure."""
    return _pages(operating_models, max(ROWS_PER_FIGURE // (n_procedures + 1), 1))


def plotted_risk(objectives: Iterable[Mapping[str, Any]]) -> str:
    """Choose the risk in the figure of trade-offs: an objective's, and if possible one over the whole period."""
    risks = [row for row in objectives if row["statistic"].startswith("risk_")]
    risks.sort(key=lambda row: (row["period"] != WHOLE_PERIOD, row["statistic"] != _USUAL_RISK))
    return risks[0]["statistic"] if risks else _USUAL_RISK
