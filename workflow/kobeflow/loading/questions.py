"""A reader's question about a table, put in terms of the study file that names the table."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pydantic import BaseModel

from kobeflow.data.choices import Undecided
from kobeflow.errors import InputError
from kobeflow.loading.schema import Study
from kobeflow.study.tables import Table


@contextmanager
def placed_in(study: Study) -> Iterator[None]:
    try:
        yield
    except Undecided as question:
        if "" not in study.places:
            raise
        keys = [keys for keys, table in _tables(study, ()) if table == question.table]
        entry = next((one for one in keys if one[-1] == question.key), keys[0] if keys else ())
        question.key = entry[-1] if entry else question.key
        message = question.message(Path(study.places[""]).resolve().parent)
        raise (study.error(f"{'.'.join(entry)}: {message}") if entry else InputError(message)) from None


def _tables(block: object, keys: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Table]]:
    if isinstance(block, Table):
        yield keys, block
    elif isinstance(block, BaseModel | dict):
        for key, inner in dict(block).items():
            if key != "spr_source":
                yield from _tables(inner, (*keys, str(key)))
