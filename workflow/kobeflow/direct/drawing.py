"""The paper's figures, drawn in this process."""

import base64
import io
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from html import escape
from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

from kobeflow.base.csv_tables import Tables
from kobeflow.errors import InputError, suggest
from kobeflow.figures.canvas import STYLE, Canvas, Drawn, label_years, save
from kobeflow.loading.names import names_of
from kobeflow.loading.schema import Study

_SCREEN_DPI = 130


class Figures(Mapping[str, Figure]):
    """Matplotlib figures, by their names in the paper's `figures/`. A notebook shows one, or all."""

    def __init__(self, figures: Mapping[str, Figure]) -> None:
        self._figures = dict(figures)
        for figure in self._figures.values():
            vars(figure)["_repr_png_"] = partial(_png, figure)  # a notebook shows none that pyplot did not make

    def __getitem__(self, name: str) -> Figure:
        if name not in self._figures:
            raise KeyError(f"There is no figure '{name}'. {suggest(str(name), self._figures)}")
        return self._figures[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._figures)

    def __len__(self) -> int:
        return len(self._figures)

    def __repr__(self) -> str:
        return f"Figures: {', '.join(self)}"

    def _repr_html_(self) -> str:
        return "".join(
            f'<p><code>{escape(name)}</code></p><img alt="{escape(name)}" '
            f'src="data:image/png;base64,{base64.b64encode(_png(figure)).decode()}">'
            for name, figure in self.items()
        )

    def save(self, folder: str | Path) -> list[Path]:
        """Write each as PNG and SVG, as the workflow does."""
        if Path(folder).is_file():
            raise InputError(f"{folder} is a file. Name a folder for the figures.")
        with mpl.rc_context(STYLE):
            return [file for name, figure in self.items() for file in save(figure, Path(folder) / name)]


def _png(figure: Figure) -> bytes:
    with mpl.rc_context(STYLE), io.BytesIO() as stream:
        figure.savefig(stream, format="png", dpi=_SCREEN_DPI)
        return stream.getvalue()


def drawn(canvas: Canvas, drawings: Iterable[Callable[[Canvas], Drawn]]) -> dict[str, Figure]:
    with mpl.rc_context(STYLE):
        figures = {name: figure for drawing in drawings for name, figure in drawing(canvas)}
        for figure in figures.values():
            label_years(figure, canvas.years)
    return figures


def draft_figures(study: Study, tables: Tables, folder: Path) -> list[dict[str, str]]:
    """Write the few that a first look needs. Returns each one's file and caption."""
    from kobeflow.figures import advice, fit, lengths, procedure_rules, stock_recruit

    base = study.base_model
    captions: dict[Callable[[Canvas], Drawn], str]
    if study.models:
        called = names_of(study).called([base])
        called = called[0].upper() + called[1:]
        captions = {
            advice.for_managers: f"{called}: status by year, with 95% intervals, and the Kobe plot.",
            fit.index_fit: f"{called}: the fit to the indices.",
        }
    elif study.stock_recruit:
        captions = {stock_recruit.curves: "The stock-recruit curves.", stock_recruit.probable_status: "Status by year."}
    elif not (study.lengths or study.trend):
        captions = {procedure_rules.data_without_models: "The data that the procedures read."}
    else:
        captions = {lengths.trend: "The trend."} if study.trend else {lengths.estimates: "Estimates from the lengths."}
    canvas = Canvas(tables, study.stock, [base] if base else [], base, names_of(study))
    found = list[dict[str, str]]()
    for drawing, caption in captions.items():
        for figure in drawn(canvas, [drawing]).values():
            found.append({"file": f"figure-{len(found)}.svg", "caption": caption})
            with mpl.rc_context(STYLE):
                figure.savefig(folder / found[-1]["file"])
    return found
