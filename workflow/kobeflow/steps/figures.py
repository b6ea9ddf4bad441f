"""The step that draws one group of figures."""

import json
import logging
from dataclasses import replace
from pathlib import Path

import matplotlib as mpl

from kobeflow.base.csv_tables import Tables
from kobeflow.base.files import write_text
from kobeflow.base.language import Language, Other
from kobeflow.base.manifest import listed, write_manifest
from kobeflow.figures import (
    advice,
    advice_sheet,
    convergence,
    data,
    details,
    fit,
    grids,
    lengths,
    modes,
    one_step_ahead,
    peer,
    phase,
    previous,
    priors,
    procedure_choice,
    procedure_replicates,
    procedure_rules,
    residuals,
    sensitivities,
    status,
    stock_recruit,
    validation,
)
from kobeflow.figures.canvas import STYLE, Canvas, label_years, save
from kobeflow.figures.sources import Drawing, sources_of
from kobeflow.figures.translation import translate, users_names
from kobeflow.study.names import Names
from kobeflow.study.report import Headline, Stock, Translation

log = logging.getLogger(__name__)

# The groups run side by side. A figure with no table draws nothing.
GROUPS: dict[str, list[Drawing]] = {
    "checks": [
        convergence.traces,
        convergence.pairs,
        fit.index_fit,
        fit.catch_fit,
        fit.pit_residuals,
        fit.pareto_k,
        fit.predictive_checks,
        residuals.joint_residuals,
        residuals.runs_tests,
        residuals.process_deviations,
        one_step_ahead.one_step_ahead,
        validation.hindcast,
        details.details,
        details.self_test,
    ],
    "results": [
        data.catch,
        data.indices,
        data.auxiliary,
        priors.pushforward_paths,
        priors.pushforward_catch,
        priors.fitted_priors,
        priors.mean_weight,
        validation.retrospective,
        validation.prior_posterior,
        validation.life_histories,
        modes.modes,
        status.trajectories,
        status.production,
        peer.trajectories,
        phase.kobe,
        phase.majuro,
        advice.leading_scenario,
        advice.all_scenarios,
        advice.for_managers,
        advice_sheet.summary_plots,
        sensitivities.overlays,
        sensitivities.summary,
    ],
    "grids": [grids.inputs, grids.members, grids.drivers, grids.ensembles],
    "lengths": [lengths.length_fits, lengths.estimates, lengths.trend_fit, lengths.trend],
    "procedures": [
        procedure_rules.data_without_models,
        procedure_rules.curves,
        procedure_rules.tuning,
        procedure_replicates.fans,
        procedure_replicates.index_ranges,
        procedure_choice.trade_offs,
        procedure_choice.kobe,
        procedure_choice.objectives,
    ],
    "previous": [previous.bridge, previous.bridge_chances, previous.past_assessments, previous.past_projection],
    "stock_recruit": [
        stock_recruit.history,
        stock_recruit.curves,
        stock_recruit.at_age,
        stock_recruit.recruits,
        stock_recruit.kobe,
        stock_recruit.probable_status,
        stock_recruit.weight_sensitivity,
    ],
}
FOR_MANAGERS = (advice.for_managers, stock_recruit.probable_status, lengths.trend, procedure_rules.curves)
"""Those that a managers' page can have, and so are drawn in each language."""
_OF_HEADLINE = (advice.for_managers, advice_sheet.summary_plots)


def canvas_for(drawing: Drawing, canvas: Canvas, headline: Headline | None) -> Canvas:
    """Give a function what it is to draw. The managers' figures show the ensemble, where the study leads with one."""
    if headline and drawing in _OF_HEADLINE:
        return grids.headline_canvas(canvas, headline)
    return canvas


def _in_other_languages(
    drawing: Drawing, canvas: Canvas, headline: Headline | None, languages: dict[Other, Translation], destination: Path
) -> list[Path]:
    """Draw a figure again in each language, and give the files."""
    files = []
    for code, own in languages.items():
        language = Language(code, own.corrections)
        shown = canvas_for(drawing, replace(canvas, stock=own.stock_in(canvas.stock)), headline)
        for name, figure in drawing(shown):
            label_years(figure, canvas.years)
            translate(figure, language, users_names(canvas))
            files += save(figure, destination / language.own(name))
    return files


def draw(
    group: str,
    tables: Path,
    stock: Stock,
    models: list[str],
    base_model: str,
    destination: Path,
    manifest: Path,
    headline: Headline | None = None,
    names: Names | None = None,
    languages: dict[Other, Translation] | None = None,
) -> None:
    """Draw one group of figures, and record the stored tables behind each for the links of the HTML paper."""
    canvas = Canvas(Tables(listed(tables)), stock, models, base_model, names or Names())
    files = []
    sources: dict[str, list[str]] = {}
    with mpl.rc_context(STYLE):
        for drawing in GROUPS[group]:
            shown = canvas_for(drawing, canvas, headline)
            for name, figure in drawing(shown):
                label_years(figure, canvas.years)
                files += save(figure, destination / name)
                sources[f"fig-{name}"] = sources_of(drawing, name, shown)
                log.info("Drew %s", name)
        for drawing in GROUPS[group]:
            if drawing in FOR_MANAGERS:
                files += _in_other_languages(drawing, canvas, headline, languages or {}, destination)
    record = manifest.with_suffix(".json")
    write_text(record, json.dumps(sources))
    write_manifest(manifest, [*files, record])
