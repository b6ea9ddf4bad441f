"""From a results folder to one exported file."""

from dataclasses import dataclass
from pathlib import Path

from kobeflow.base.csv_tables import write_table
from kobeflow.base.files import file_name, write_text
from kobeflow.errors import InputError, suggest
from kobeflow.exports import layouts
from kobeflow.exports.source import Source, open_source
from kobeflow.exports.standard_graphs import StockInfo, notices, standard_graphs

_LAYOUTS = {"kbtrj": layouts.kbtrj, "flr": layouts.flr, "draws": layouts.draws}
FORMS = (*_LAYOUTS, "sag")
MOST_YEARLY_DRAWS = 10_000
"""Unless more are asked for. All of a large ensemble's, year by year, would take gigabytes."""


@dataclass(frozen=True)
class Exported:
    """A file that was written."""

    path: Path
    name: str
    """The model or the ensemble that it is of."""
    warnings: list[str]
    """Reasons not to trust its numbers."""
    notices: list[str]
    """What it leaves out."""


def export(
    folder: Path,
    form: str,
    output: Path | None = None,
    model: str | None = None,
    weighting: str | None = None,
    draws: int | None = None,
    info: StockInfo | None = None,
) -> Exported:
    """Write a model or an ensemble in one of `FORMS`. `draws` is the most to write, and `info` is for `sag`."""
    info = info or StockInfo()
    _check_options(form, draws, info)
    source = open_source(folder, model, weighting)
    path = output or Path(f"{file_name(source.name)}-{form}.{'xml' if form == 'sag' else 'csv'}")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name the file to write.")
    try:
        if form == "sag":
            write_text(path, standard_graphs(source, info))
            said = notices(source, info)
        else:
            said = _write_draws(source, form, draws, path)
    except OSError as error:
        raise InputError(f"{path}: it cannot be written ({error.strerror}). Name another file.") from None
    if model is None and source.study is None:
        said.append(f"The results do not record their headline, so this is of their first model, '{source.name}'.")
    if source.is_example:
        said.append("The study says that it is not advice, and the file does not.")
    return Exported(path, source.name, source.warnings, said)


def _check_options(form: str, draws: int | None, info: StockInfo) -> None:
    if form not in FORMS:
        raise InputError(f"There is no form '{form}'. {suggest(form, FORMS)}")
    if draws is not None and form == "sag":
        raise InputError("The form 'sag' summarises all the draws. Leave --draws out.")
    if draws is not None and draws < 1:
        raise InputError(f"--draws is {draws}. Ask for 1 or more.")
    if info != StockInfo() and form != "sag":
        raise InputError(f"The form '{form}' has no place for the stock code or ICES's other fields. Leave them out.")


def _write_draws(source: Source, form: str, draws: int | None, path: Path) -> list[str]:
    """Write one of the tables, and give a notice if it has another number of draws than would be expected."""
    total = len(source.fit.draws("K"))
    usual = total if form == "draws" else MOST_YEARLY_DRAWS
    kept = layouts.evenly_spaced(total, draws or usual)
    write_table(_LAYOUTS[form](source, kept), path)
    if len(kept) == (draws or total):
        return []
    if draws:
        return [f"There are only {total:,} draws, and all were written."]
    return [f"{len(kept):,} of the {total:,} draws were written, at even steps. --draws sets the number."]
