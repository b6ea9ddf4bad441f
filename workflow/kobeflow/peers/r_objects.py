"""Reading an `.rds` file that holds plain data. Nothing in it is evaluated.

| In R | Here |
|---|---|
| `NULL` | None |
| A list with names, or an empty one | A dict. An element with no name, or with an earlier one's, is called `[[3]]` |
| A list without names | A list |
| A data frame | A DataFrame, with the row names as its index |
| A vector with names | A Series, in which names may repeat |
| A matrix or an array with `dimnames` | A DataArray, whose dimensions are `dim_0`, `dim_1` and so on |
| Any other vector, matrix or array | A NumPy array, even if it has one value |

Numbers are floats, with NaN for `NA`. Text and factors are objects, with None for `NA`. Logical values are booleans,
unless one is `NA`, and then they are floats.
"""

import bz2
import gzip
import lzma
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rdata
import xarray as xr

from kobeflow.base.characters import on_one_line
from kobeflow.errors import InputError

USE_THE_PACKAGE = "Give the live object to kobeflow's R package, which saves its plain data: see docs/r.md."
_SAVE_AGAIN = 'In R, save the object with saveRDS(fit, "fit.rds").'
_UNPACKERS: dict[bytes, Callable[[bytes], bytes]] = {
    b"\x1f\x8b": gzip.decompress,
    b"BZh": bz2.decompress,
    b"\xfd7zXZ": lzma.decompress,
}
_ZSTD = b"\x28\xb5\x2f\xfd"
_WORKSPACES = (b"RDX", b"RDA", b"RDB")
_FORMATS = (b"X\n", b"A\n", b"A\r\n", b"B\n")
_NOT_DATA = {"CLO": "a function", "BUILTIN": "a function", "ENV": "an environment", "EXTPTR": "a pointer"}
_LATIN_1 = 1 << 2  # the flag by which R marks a string's encoding


class _NotPlain(Exception):
    """An element that is no data. The message names it, and says what it is."""


def read_rds(path: Path) -> Any:
    """Give the object that `saveRDS` wrote to `path`."""
    content = _unpacked(path)
    if content.startswith(_WORKSPACES):
        raise InputError(f"{path}: this is a workspace, as save() writes, and not one object. Load it. {_SAVE_AGAIN}")
    if not content.startswith(_FORMATS):
        raise InputError(f"{path}: this is no .rds file. {_SAVE_AGAIN}")
    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = rdata.parser.parse_data(content, extension=".rds")
        return _plain(parsed.object, "")
    except _NotPlain as found:
        raise InputError(f"{path}: {on_one_line(str(found))}, and only data can be read. {USE_THE_PACKAGE}") from None
    except Exception:  # rdata has no error of its own: it fails wherever the bytes stop making sense
        causes = "it is damaged, or it holds more than plain data, as a whole fit does"
        raise InputError(f"{path}: this cannot be read. Either {causes}. {USE_THE_PACKAGE}") from None


def _unpacked(path: Path) -> bytes:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if content.startswith(_ZSTD):
        raise InputError(f"{path}: this is compressed by zstd, which cannot be read. {_SAVE_AGAIN}")
    for start, unpack in _UNPACKERS.items():
        if content.startswith(start):
            try:
                return unpack(content)
            except Exception:  # each library has its own errors
                raise InputError(f"{path}: this file is cut short or damaged. {_SAVE_AGAIN}") from None
    return content


def _followed(node: Any) -> Any:
    return node.referenced_object or node


def _text(node: Any) -> str | None:
    """Decode one string. An unmarked one that is not UTF-8 comes from an older R on Windows."""
    if node.value is None:
        return None
    if not node.info.gp & _LATIN_1:
        try:
            return node.value.decode()
        except UnicodeDecodeError:
            pass
    return node.value.decode("cp1252", errors="replace")


def _attributes(node: Any) -> dict[str | None, Any]:
    """Give an object's attributes, as they were parsed."""
    attributes = {}
    pair = node.attributes
    while pair is not None and pair.value is not None:
        value, rest = pair.value
        attributes[_text(_followed(pair.tag).value)] = value
        pair = rest
    return attributes


def _plain(node: Any, place: str) -> Any:
    node = _followed(node)
    kind = node.info.type.name
    if kind in ("NIL", "NILVALUE"):
        return None
    if kind == "VEC":
        return _list(node, place)
    if kind in ("LGL", "INT", "REAL", "STR"):
        return _vector(node)
    raise _NotPlain(f"{place.removeprefix('$') or 'the object'} is {_NOT_DATA.get(kind, 'code, or an S4 object')}")


def _values(node: Any) -> np.ndarray:
    """Give a vector's values, without its attributes."""
    kind = node.info.type.name
    if kind == "STR":
        return np.array([_text(one) for one in node.value], dtype=object)
    if kind == "LGL" and not np.ma.is_masked(node.value):
        return np.asarray(node.value, dtype=bool)
    values = np.ma.filled(np.ma.asarray(node.value).astype(float), np.nan)
    # R's NA is a signalling NaN, on which NumPy's arithmetic warns.
    return np.where(np.isnan(values), np.nan, values)


def _vector(node: Any) -> Any:
    values = _values(node)
    attributes = _attributes(node)
    if "levels" in attributes:
        levels = np.append(_values(attributes["levels"]), np.array([None]))
        values = levels[np.nan_to_num(values).astype(int) - 1]
    if "dim" in attributes:
        values = values.reshape(_values(attributes["dim"]).astype(int), order="F")
    if "dimnames" in attributes:
        names = attributes["dimnames"].value
        labels = {f"dim_{axis}": _values(one) for axis, one in enumerate(names) if one.value}
        return xr.DataArray(values, coords=labels, dims=[f"dim_{axis}" for axis in range(values.ndim)])
    if "names" in attributes and values.ndim == 1:
        return pd.Series(values, index=_values(attributes["names"]), dtype=values.dtype)
    return values


def _list(node: Any, place: str) -> Any:
    attributes = _attributes(node)
    if "names" not in attributes and node.value:
        return [_plain(one, f"{place}[[{position}]]") for position, one in enumerate(node.value, 1)]
    names = list(_values(attributes["names"])) if node.value else []
    elements: dict[str, Any] = {}
    for position, (name, one) in enumerate(zip(names, node.value, strict=True), 1):
        key = name if name and name not in elements else f"[[{position}]]"
        elements[key] = _plain(one, f"{place}${key}")
    is_frame = "class" in attributes and "data.frame" in list(_values(attributes["class"]))
    if is_frame and all(np.ndim(one) == 1 or np.shape(one)[1:] == (1,) for one in elements.values()):
        return _frame(list(elements.values()), names, attributes.get("row.names"))
    return elements


def _frame(columns: list[Any], names: list[str], row_names: Any) -> pd.DataFrame:
    arrays = [np.asarray(column).ravel() for column in columns]
    frame = pd.DataFrame({position: pd.Series(one, dtype=one.dtype) for position, one in enumerate(arrays)})
    frame.columns = names
    if row_names is not None and row_names.info.type.name == "STR":
        frame.index = _values(row_names)
    return frame
