"""Python values in the format of R's `saveRDS`, written from "R Internals" and without the package that reads them."""

import gzip
import struct
from dataclasses import dataclass

import numpy as np
import pandas as pd

_NA_INTEGER = -(2**31)
_UTF_8 = 8
_NULL = 254
_GLOBAL_ENVIRONMENT = 253
_HAS_ATTRIBUTES = 1 << 9
_HAS_TAG = 1 << 10


@dataclass
class With:
    """A value with attributes."""

    value: object
    attributes: dict


class Function:
    """Stands for `function() NULL`."""


def _ints(*numbers):
    return struct.pack(f">{len(numbers)}i", *numbers)


def _string(text):
    if text is None:
        return _ints(9, -1)
    return _ints(9 | _UTF_8 << 12, len(text.encode())) + text.encode()


def _item(value, attributes=None):
    attributes = dict(attributes or {})
    if value is None:
        return _ints(_NULL)
    if isinstance(value, Function):
        return _ints(3 | _HAS_TAG, _GLOBAL_ENVIRONMENT, _NULL, _NULL)
    if isinstance(value, With):
        return _item(value.value, value.attributes)
    if isinstance(value, pd.DataFrame):
        rows = [_NA_INTEGER, -len(value)] if isinstance(value.index, pd.RangeIndex) else list(value.index)
        columns = tuple(column.to_numpy() for _, column in value.items())
        return _item(columns, {"names": list(value.columns), "class": "data.frame", "row.names": rows})
    if isinstance(value, dict):
        return _item(tuple(value.values()), {"names": list(value)})
    if isinstance(value, tuple):
        kind, length, body = 19, len(value), b"".join(map(_item, value))
    else:
        array = np.asarray(value)
        if array.ndim > 1:
            attributes["dim"] = list(array.shape)
        flat = array.ravel(order="F").tolist()
        length = len(flat)
        if array.dtype.kind == "f":
            kind, body = 14, struct.pack(f">{length}d", *flat)
        elif array.dtype.kind in "bi":
            kind, body = 10 if array.dtype.kind == "b" else 13, _ints(*flat)
        else:
            kind, body = 16, b"".join(map(_string, flat))
    pairs = b"".join(_ints(2 | _HAS_TAG, 1) + _string(name) + _item(one) for name, one in attributes.items())
    if not pairs:
        return _ints(kind, length) + body
    return _ints(kind | _HAS_ATTRIBUTES, length) + body + pairs + _ints(_NULL)


def serialised(value):
    """A dict is a named list, a tuple is a list without names, and a Python list or an array is a vector."""
    return b"X\n" + _ints(2, 0x040400, 0x020300) + _item(value)


def save_rds(value, path):
    path.write_bytes(gzip.compress(serialised(value)))
    return path
