"""How the settings, the code and the versions of two runs differ."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from kobeflow.loading.schema import Study
from kobeflow.review.stored import StoredRun, bare_name
from kobeflow.study.tables import Table

# These change the draws or the words, and not what is estimated.
_OF_THE_RUN = {"name", "seed", "stock", "sampler", "convergence", "report", "previous", "peer"}
_OF_THE_RUN_WITHIN = {"description", "extends", "label", "sampler", "convergence", "kept_draws", "pooled_draws"}
_OF_THE_RUN_WITHIN |= {"batch", "futures", "more_draws", "sources", "prepare", "truth"}
_NOT_COMPARED = {"places", "calibration"}
Keys = tuple[str, ...]


def _is_path(value: Any) -> bool:
    return isinstance(value, str) and (value.startswith(("/", "\\\\", "study/")) or value[1:3] == ":\\")


def leaves(value: Any, keys: Keys = ()) -> Iterator[tuple[Keys, Any]]:
    """Yield each stated value, with its keys. A file goes by its name, wherever it was kept."""
    if isinstance(value, dict):
        # `spr_source` only copies the study's block of lengths.
        skipped = {"spr_source"} if keys else {"spr_source", *_NOT_COMPARED}
        for key, inner in value.items():
            if key not in skipped:
                yield from leaves(inner, (*keys, str(key)))
    elif isinstance(value, list) and keys[-2:] == ("joint", "correlations"):
        # These go by their pairs, for their order means nothing.
        for pair in value:
            yield (*keys, " with ".join(sorted(pair["between"]))), pair["rho"]
    elif isinstance(value, list) and any(isinstance(one, dict) for one in value):
        for position, one in enumerate(value):
            yield from leaves(one, (*keys, str(position)))
    elif isinstance(value, Path) or _is_path(value) or (value and keys[-1] == "path"):
        yield keys, bare_name(value)
    elif value is not None:
        yield keys, value


def process_error_of(study: Study) -> str:
    """Name the projections' process error, by one name where two mean the same.

    Earlier releases wrote `resampled` for the default.
    """
    assert study.projections
    stated = study.projections.process_error
    families = {model.family for model in study.models.values()}
    return "resampled" if stated == "as_fitted" and "age_structured" not in families else stated


def _settings(run: StoredRun, with_defaults: bool) -> dict[Keys, Any]:
    stated = run.provenance["study"]
    if with_defaults and run.study:
        stated = stated | run.study.model_dump(mode="json", exclude={"report", "previous"})
        if run.study.projections:
            stated["projections"]["process_error"] = process_error_of(run.study)
    return dict(leaves(stated))


def _bears_on_results(keys: Keys) -> bool:
    # How a table is read shows in its values, which are compared as data.
    reads_a_table = keys[0] == "data" and len(keys) > 2 and keys[2] in Table.model_fields
    inner = keys[2:] if keys[0] in ("models", "grids", "procedures", "sensitivities") else keys[1:]
    adds_precision = keys == ("projections", "replicates")
    of_the_run = keys[0] in _OF_THE_RUN or (inner and inner[0] in _OF_THE_RUN_WITHIN)
    return not (of_the_run or adds_precision or reads_a_table)


def setting_changes(a: StoredRun, b: StoredRun) -> pd.DataFrame:
    """List the settings that differ, with `of_analysis` for those that change what is estimated.

    A key that one version lacks takes its default.
    """
    rows = []
    if all("study" in run.provenance for run in (a, b)):
        with_defaults = bool(a.study and b.study)
        first = _settings(a, with_defaults)
        second = _settings(b, with_defaults)
        for keys in dict.fromkeys([*first, *second]):
            in_a = first.get(keys)
            in_b = second.get(keys)
            # These two blocks are not given today's defaults, so an absent key there is the same as an empty one.
            both_are_blank = keys[0] in ("report", "previous") and not in_a and not in_b
            if in_a != in_b and not both_are_blank:
                rows.append((".".join(keys), in_a, in_b, _bears_on_results(keys)))
    table = pd.DataFrame(rows, columns=["setting", "a", "b", "of_analysis"], dtype=object)
    return table.astype({"of_analysis": bool})


def _versions(run: StoredRun) -> dict[str, Any]:
    record = run.provenance
    found = {key: record.get(key) for key in ("kobeflow", "engine", "renderer", "python", "platform")}
    found |= {f"kobeflow's {language} code": one for language, one in record.get("code", {}).items()}
    found |= {f"script {bare_name(file)}": str(one)[:16] for file, one in record.get("scripts", {}).items()}
    return found | record.get("packages", {})


def version_changes(a: StoredRun, b: StoredRun) -> pd.DataFrame:
    """List the programs, packages and checksums of code that differ, if both runs record them."""
    first = _versions(a)
    second = _versions(b)
    names = list(first | second) if a.provenance and b.provenance else []
    rows = [(name, first.get(name), second.get(name)) for name in names if first.get(name) != second.get(name)]
    return pd.DataFrame(rows, columns=["part", "a", "b"], dtype=object)
