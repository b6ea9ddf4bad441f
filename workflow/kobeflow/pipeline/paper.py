"""The jobs that draw the figures, write the paper and render it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from kobeflow import resources
from kobeflow.base.files import sha256
from kobeflow.base.language import Language, catalogue_file
from kobeflow.loading.names import names_of
from kobeflow.pipeline.collect import CollectTablesJob
from kobeflow.pipeline.jobs import Files, Job
from kobeflow.pipeline.plan import Plan


def figure_groups(plan: Plan) -> list[str]:
    """Name the groups of figures that the study has. Each is drawn by one job."""
    study = plan.study
    groups = {
        "checks": study.models,
        "results": study.models,
        "grids": study.grids,
        "lengths": study.lengths or study.trend,
        "stock_recruit": study.stock_recruit,
        "procedures": study.procedures,
        "previous": study.previous,
    }
    return [group for group, present in groups.items() if present]


def report_sources(plan: Plan) -> list[Path]:
    """List the templates, and the stock's own prose, references, pictures and tables."""
    files = [file for file in resources.REPORT.rglob("*") if file.is_file()]
    report = plan.study.report
    if report.prose:
        files += report.prose.glob("*.md")  # prose can include any other file of its folder
    return sorted({*files, *report.files()})


def _report_checksums(plan: Plan) -> list[tuple[str, str]]:
    return [(file.name, sha256(file)) for file in report_sources(plan)]


def _has_advice_sheet(plan: Plan) -> bool:
    return bool(plan.study.projections and plan.study.projections.ices_rule)


@dataclass(frozen=True)
class FiguresJob(Job):
    """Draw one group of figures from the tables."""

    group: str

    rule = "figures"
    step = "figures.draw"
    makes = {"manifest": "work/figures-{group}.manifest"}

    @classmethod
    def each(cls, plan: Plan) -> list[Self]:
        return [cls(plan, group) for group in figure_groups(plan)]

    def inputs(self) -> Files:
        return {"tables": CollectTablesJob(self.plan).path("manifest")}

    def settings(self) -> dict[str, Any]:
        study = self.plan.study
        return self._translation_settings() | {
            "group": self.group,
            "stock": study.stock,
            "models": list(study.models),
            "base_model": study.base_model,
            "headline": study.report.headline,
            "names": names_of(study),
            "destination": self.plan.path("figures"),
        }

    def _translation_settings(self) -> dict[str, Any]:
        """Only the groups that have a figure of the managers' page are drawn again when a translation changes."""
        study = self.plan.study
        languages = study.report.other_languages
        is_for_managers = self.group == "results" or not study.models
        if not (languages and is_for_managers):
            return {}
        catalogues = [*map(catalogue_file, languages), *filter(None, (one.corrections for one in languages.values()))]
        return {"languages": languages, "checksums": [sha256(file) for file in catalogues]}


class WriteReportJob(Job):
    """Write the Quarto documents from the tables."""

    rule = "write_report"
    step = "report.write"
    makes = {"document": "report.qmd", "summary": "summary.qmd", "notes": "notes.txt", "assets": "report-assets/"}

    @classmethod
    def patterns(cls, plan: Plan) -> Mapping[str, str]:
        sheet = {"sheet": "advice-sheet.qmd"} if _has_advice_sheet(plan) else {}
        translated = {
            f"summary_{code}": Language(code).own("summary") + ".qmd" for code in plan.study.report.other_languages
        }
        return {**sheet, **cls.makes, **translated}

    def inputs(self) -> Files:
        plan = self.plan
        return {"tables": CollectTablesJob(plan).path("manifest"), "figures": FiguresJob.paths(plan, "manifest")}

    def settings(self) -> dict[str, Any]:
        return {"study": self.plan.study, "checksums": self.plan.once(_report_checksums)}


@dataclass(frozen=True)
class RenderJob(Job):
    """Render one document in one format, with Quarto or with Pandoc and Typst."""

    paper: str
    format: str

    rule = "render"
    step = "report.render_document"
    makes = {"rendered": "{paper}.{format}"}

    @classmethod
    def each(cls, plan: Plan) -> list[Self]:
        jobs = [cls(plan, "report", suffix) for suffix in ("pdf", "html", "docx")]
        jobs.append(cls(plan, "summary", "pdf"))
        jobs += [cls(plan, Language(code).own("summary"), "pdf") for code in plan.study.report.other_languages]
        if _has_advice_sheet(plan):
            jobs.append(cls(plan, "advice-sheet", "pdf"))
        return jobs

    def inputs(self) -> Files:
        return {"document": self.plan.path(f"{self.paper}.qmd")}

    def waits_for(self) -> list[str]:
        return [*FiguresJob.paths(self.plan, "manifest"), WriteReportJob(self.plan).path("assets")]

    def settings(self) -> dict[str, Any]:
        return {"renderer": self.plan.study.report.renderer, "checksums": self.plan.once(_report_checksums)}
