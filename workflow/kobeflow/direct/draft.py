"""A first look at a stock: each model's full fit, and one page that cannot be taken for the paper."""

import json
import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path

from kobeflow import __version__, resources
from kobeflow.base.csv_tables import Tables
from kobeflow.base.files import replacing
from kobeflow.base.threads import limit_this_process, one_thread
from kobeflow.direct.stages import Stages
from kobeflow.errors import InputError
from kobeflow.loading.schema import Study
from kobeflow.report.finding import Finding
from kobeflow.report.findings import findings, rejected, unconverged
from kobeflow.report.pdf_standard import typeset

FILE = "draft.pdf"
CAUTION = (
    "A first look, not an assessment. It has no peels, sensitivities, grids or projections, so it gives no advice. "
    "Do not cite it, or set a catch from it."
)


@dataclass(frozen=True)
class Draft:
    """What a draft found, for the terminal to print."""

    findings: list[Finding]
    missed: list[str]
    """The fits that did not converge."""
    rejected: Sequence[str] = ()
    """The models that fail the ICES list."""


def reduced(study: Study) -> Study:
    """Leave out of a study what a draft does not run.

    The seed, the sampler and the gate stay, so that on one engine a draft's fits are those of the full run.
    """
    engine = "stanli" if study.sampler.engine == "auto" else study.sampler.engine  # CmdStan would first compile
    projections = study.projections and study.projections.model_copy(update={"published_forecast": None})
    return study.model_copy(
        update={
            "sampler": study.sampler.model_copy(update={"engine": engine}),
            "projections": projections,
            "retrospective": study.retrospective.model_copy(update={"peels": 0}),
            "sensitivities": {},
            "grids": {},
            "self_test": None,
            "evaluation": None,
            "report": study.report.model_copy(update={"headline": None, "reproduces": None, "prose": None}),
        }
    )


@one_thread()
def write_draft(study: Study, target: Path, cores: int, begin: Callable[[str], None]) -> Draft:
    """Fit each model once, and write one page to `target`, the only file outside a scratch folder.

    `begin` is told of each stage.
    """
    study = reduced(study)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        stages = Stages(study, Path(scratch))
        begin("Reading the data")
        stages.read(to_fit=study.models)
        if study.lengths or study.trend:
            begin("Deriving the index")
            stages.derive_indices()
        waiting = [name for name, model in study.models.items() if model.derived_priors()]
        with _fitter(stages, cores) as start:
            begin("Deriving priors, and fitting" if waiting else "Fitting")
            for name in study.models:
                if name not in waiting:
                    start(name)
            stages.derive_priors(*study.models.values())
            for name in waiting:
                start(name)
            import_module("kobeflow.direct.drawing")  # while the models are fitted
            stages.tabulate_data()
            stages.average_recruitment()
        begin("Writing the draft")
        stages.set_beside_peer()
        tables = stages.tables(study.models)
        missed = unconverged(tables)
        draft = Draft(findings(study, tables, missed, is_draft=True), missed, rejected(study, tables))
        _typeset(study, tables, draft, stages.folder, target)
    return draft


def _fit(stages: Stages, name: str) -> None:
    stages.summarise(name, [stages.fit(name)])


@contextmanager
def _fitter(stages: Stages, cores: int) -> Iterator[Callable[[str], None]]:
    """Yield a function that starts a model's fit, beside the block if there are cores to spare. All end with it."""
    if cores < 2 or not stages.study.models:
        yield partial(_fit, stages)
        return
    # A fork has the libraries already, but is safe only on Linux.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    others = set(multiprocessing.active_children())
    fits: list[Future[None]] = []
    with ProcessPoolExecutor(min(cores, len(stages.study.models)), context, _start_worker) as pool:
        try:
            yield lambda name: fits.append(pool.submit(_fit, stages, name))
            for done in as_completed(fits):
                done.result()
        except BrokenExecutor:
            raise InputError("A fit was killed, or ran out of memory. Try --cores 1.") from None
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
            raise


def _start_worker() -> None:
    limit_this_process()  # a spawned worker does not inherit the limit
    _leave_signals_to_parent()


def _leave_signals_to_parent() -> None:
    """Let the parent stop this worker. Should it be killed first, the worker must not wait for it for ever."""

    def end_with_parent() -> None:
        parent = multiprocessing.parent_process()
        if parent:
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def _typeset(study: Study, tables: Tables, draft: Draft, folder: Path, target: Path) -> None:
    from kobeflow.direct.drawing import draft_figures

    page = {
        "title": f"A first look at {study.stock_name}",
        "caution": CAUTION,
        "version": __version__,
        "findings": [vars(finding) for finding in draft.findings],
        "figures": draft_figures(study, tables, folder),
    }
    # The words go in as data, so nothing in them can be taken for markup.
    (folder / "draft.json").write_text(json.dumps(page), encoding="utf-8")
    shutil.copyfile(resources.REPORT / "draft.typ", folder / "draft.typ")
    pdf = typeset(folder / "draft.typ", target)
    try:
        with replacing(target) as file:
            file.write_bytes(pdf)
    except OSError as error:
        raise InputError(
            f"{target} cannot be written ({error.strerror}). Close it, or choose another folder with --results."
        ) from None
