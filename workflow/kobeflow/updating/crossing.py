"""From the jobs of the bridge to its rows: which steps were taken, and what each changed."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from kobeflow.base.wording import listing
from kobeflow.errors import InputError
from kobeflow.loading.schema import Study
from kobeflow.review.stored import StoredRun
from kobeflow.study.evaluation import OperatingModel
from kobeflow.study.setting_words import model_setting, study_setting, value_words
from kobeflow.updating.earlier import Earlier, Followed
from kobeflow.updating.effects import Stop, bridge_tables
from kobeflow.updating.route import Route, Step, route_from, value_at

OUTCOME = "outcome.json"
_LABELS = {
    "rerun": "run again",
    "revised": "revised data",
    "new_catch": "new years of catch",
    "new_index": "new index values",
    "derived": "priors derived again",
}


def _capitalised(words: str) -> str:
    """A symbol, such as r, keeps its case."""
    return words[0].upper() + words[1:] if re.match("[a-z]{3}", words) else words


def _stated(value: Any, digits: int) -> Any:
    if isinstance(value, dict):
        return {key: _stated(inner, digits) for key, inner in value.items() if inner not in (None, [], {})}
    if isinstance(value, list):
        return [_stated(inner, digits) for inner in value]
    return float(f"{value:.{digits}g}") if isinstance(value, float) and abs(value) < 1000 else value


def _from_and_to(values: list[Any], is_prior: bool) -> list[str]:
    """To four figures, unless they would then read the same."""
    for digits in (4, 10):
        words = ["the default" if is_prior and one is None else value_words(_stated(one, digits)) for one in values]
        if words[0] != words[1]:
            break
    return words


def _words(step: Step, route: Route, advice_before: dict[str, Any], study: Study) -> tuple[str, str]:
    """A short label, and for a setting a phrase that says how it changed."""
    if not step.keys:
        return _LABELS[step.kind], ""
    in_model = step.kind == "model"
    ends = (route.old_model, route.new_model) if in_model else (advice_before, route.new_advice)
    labels = []
    phrases = []
    for keys in [keys for keys in step.keys if value_at(ends[0], keys) != value_at(ends[1], keys)] or step.keys:
        setting = (model_setting if in_model else study_setting)(keys, study.stock)
        old, new = _from_and_to([value_at(values, keys) for values in ends], keys[0] == "priors")
        labels.append(setting.plain_symbol)
        change = "added" if old == "none" else "removed" if new == "none" else "changed"
        is_block = len(keys) == 1 and not in_model
        phrases.append(f"{setting.words} " + (f"were {change}" if is_block else f"went from {old} to {new}"))
    return listing(labels), "; ".join(phrases)


def _taken(route: Route, folders: list[Path], study: Study) -> Iterator[Stop]:
    """A step that could not be taken alone is named with the next that could."""
    waiting: list[tuple[Step, str, str]] = []
    reason = ""
    for step, folder in zip(route.steps(), folders, strict=True):
        outcome = json.loads((folder / OUTCOME).read_bytes())
        if outcome["unchanged"]:
            continue
        waiting.append((step, *_words(step, route, outcome["advice_before"], study)))
        if outcome["fault"]:
            reason = reason or outcome["fault"]
            continue
        run = StoredRun.of_parts([folder])
        steps, labels, phrases = zip(*waiting, strict=True)
        description = {
            "kind": " ".join(dict.fromkeys(one.kind for one in steps)),
            "setting": " ".join(".".join(keys) for one in steps for keys in one.keys),
            "label": _capitalised(listing(labels)),
            "change": "; ".join(filter(None, phrases)),
            "converged": run.table("convergence")["converged"].item(),
            "reason": reason,
        }
        yield Stop(description, Followed(run, OperatingModel(model=step.name)))
        waiting = []
        reason = ""
    if waiting:
        raise InputError(f"previous: the bridge does not reach this study ({reason}). Write 'bridge: false'.")


def _stored(kind: str, label: str, results: Followed) -> Stop:
    fit = results.run.rows("convergence", model=results.fit and results.fit.model, peel=0)
    return Stop({"kind": kind, "label": label, "converged": int(all(fit.get("converged", [])))}, results)


def crossing_tables(
    start: Earlier, study: Study, folders: list[Path], present: Followed, base: Followed
) -> dict[str, pd.DataFrame]:
    """An ensemble is not refitted at each step. The bridge goes by the base models, with a step to or from each."""
    assert start.source and start.source.fit and present.fit
    route = route_from(start, study)
    last_year = int(present.history()["year"].max())
    stops = [_stored("previous", "Last assessment", start.source)]
    if start.source.fit.grid:
        own = Followed(start.source.run, OperatingModel(model=route.old_name))
        stops.append(_stored("from_ensemble", "Its base model alone", own))
    *earlier, last = _taken(route, folders, study)
    # The bridge ends at this study's own tables, whose advice may rest on further draws.
    stops += [*earlier, Stop(last.description, base)]
    if present.fit.grid:
        stops.append(_stored("to_ensemble", "The ensemble", present))
    return bridge_tables(stops, sorted({start.last_year, last_year}))
