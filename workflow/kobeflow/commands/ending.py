"""What a finished run says, and its exit status."""

import hashlib
import json
import sys
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from kobeflow import resources
from kobeflow.base.files import sha256, write_text
from kobeflow.base.fingerprint import fingerprint
from kobeflow.base.manifest import listed
from kobeflow.commands.printing import print_findings, printable, shown_path, strict_status
from kobeflow.commands.watching.watcher import LOG
from kobeflow.pipeline.plan import Plan
from kobeflow.report.finding import Finding

_MANIFEST = "work/tables.manifest"
_KEPT = "work/findings.json"
_FILES = {
    "calibration": "Calibration",
    _MANIFEST: "Tables",
    "notes.txt": "Notes for you",
    "summary.pdf": "For managers",
    "summary-fr.pdf": "For managers, in French",
    "summary-es.pdf": "For managers, in Spanish",
    "advice-sheet.pdf": "Advice sheet",
    "report.pdf": "Paper",
}


def print_ending(plan: Plan, outputs: Collection[str], strict: bool) -> int:
    """Print the findings and where the results are, and return the exit status.

    `outputs` are what the run made or found current, named from the results folder.
    """
    pooled = [name for folder, name in plan.grids.items() if _is_pooled(plan, folder, outputs)]
    found, missed = _conclusions(plan, outputs, pooled)
    places = {"Full log": LOG}
    if pooled and _MANIFEST not in outputs:
        places["Ensembles"] = "grids"
    for file, words in _FILES.items():
        if file in outputs:
            places[words] = "tables" if file == _MANIFEST else file
    if found:
        print()
        print_findings(found)
        print()
    for words, place in places.items():
        print(printable(f"{words}: {shown_path(plan.results / place)}"))
    if not strict:
        return 0
    all_are_pooled = bool(plan.grids) and len(pooled) == len(plan.grids)
    only_grids = all_are_pooled and not any(output.startswith("fits/") for output in outputs)
    if not (missed or _MANIFEST in outputs or "calibration" in outputs or only_grids):
        return nothing_to_judge()
    return strict_status(missed, _rejected(plan) if _MANIFEST in outputs else ())


def nothing_to_judge() -> int:
    """Fail under `--strict`, which passes only tables that the run made or found current. Return the exit status."""
    print("Error: --strict reads the tables, and this run stopped short of them.", file=sys.stderr)
    return 1


def _rejected(plan: Plan) -> list[str]:
    if plan.study.diagnostics.acceptance != "ices":
        return []
    from kobeflow.base.csv_tables import Tables
    from kobeflow.report.findings import rejected

    return rejected(plan.study, Tables(listed(plan.results / _MANIFEST)))


def _is_pooled(plan: Plan, folder: str, outputs: Collection[str]) -> bool:
    return all(f"work/ensembles/{folder}/{one}" in outputs for one in plan.study.grids[plan.grids[folder]].weights)


def _conclusions(plan: Plan, outputs: Collection[str], pooled: list[str]) -> tuple[list[Finding], list[str]]:
    """Give the findings and the fits that did not converge.

    To word them takes a quarter of a run that has nothing to do, so they are kept while all behind them stands.
    """
    manifest = plan.results / _MANIFEST if _MANIFEST in outputs else None
    key = _key(plan, manifest) if manifest and "calibration" not in outputs else None
    if key:
        with suppress(OSError, ValueError, LookupError, TypeError):  # a damaged file is as good as none
            kept = json.loads((plan.results / _KEPT).read_bytes())
            if kept["key"] == key:
                return [Finding(**finding) for finding in kept["found"]], kept["missed"]
    from kobeflow.commands.conclusions import conclusions

    found, missed = conclusions(plan, outputs, manifest, pooled)
    if key:
        with suppress(OSError):
            write_text(plan.results / _KEPT, json.dumps({"key": key, "found": [*map(vars, found)], "missed": missed}))
    return found, missed


def _key(plan: Plan, manifest: Path) -> str:
    """Give a checksum of everything that the findings depend on: the code, the study, the tables and the templates."""
    files = [*listed(manifest), *sorted((resources.REPORT / "templates").rglob("*.*"))]
    code = fingerprint("kobeflow.commands.conclusions")
    parts = [code, plan.study.model_dump_json(exclude={"places"}), manifest.stat().st_mtime_ns, *map(sha256, files)]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()
