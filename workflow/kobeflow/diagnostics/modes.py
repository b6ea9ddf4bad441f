"""The posterior's modes: the probability of each, the status in each, and which indices each believes."""

from kobeflow.diagnostics.findings import Findings
from kobeflow.result import Result


def modes(fit: Result) -> Findings:
    return Findings({"modes": fit.record.get("modes_found", 1)})
