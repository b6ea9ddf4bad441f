import bz2
import gzip
import lzma

import numpy as np
import pandas as pd
import pytest
from r_files import Function, With, save_rds, serialised

from kobeflow.errors import InputError
from kobeflow.peers.r_objects import read_rds

NA = -(2**31)


def test_each_kind_of_plain_data(tmp_path):
    saved = {
        "matrix": np.array([[1.0, 2, 3], [4, 5, 6]]),
        "counts": [1, NA],
        "named": With([1.0, 2.0], {"names": ["logq", "logq"]}),
        "factor": With([2, NA, 1], {"levels": ["a", "é"], "class": "factor"}),
        "array": With(np.arange(4.0).reshape(2, 2), {"dimnames": (None, ["x", "y"])}),
        "frame": pd.DataFrame([[1.0, 2.0]], columns=["a", "a"], index=["K"]),
        "unnamed": (True, None),
        "twice": With((1.0, 2.0, 3.0), {"names": ["a", "a", ""]}),
    }
    read = read_rds(save_rds(saved, tmp_path / "a.rds"))
    assert read["matrix"].tolist() == [[1, 2, 3], [4, 5, 6]]
    np.testing.assert_equal(read["counts"], [1, np.nan])
    assert read["named"]["logq"].tolist() == [1, 2]
    assert read["factor"].tolist() == ["é", None, "a"]
    assert read["array"].sel(dim_1="y").values.tolist() == [1, 3]
    pd.testing.assert_frame_equal(read["frame"], saved["frame"], check_index_type=False, check_column_type=False)
    assert read["unnamed"] == [True, None]
    assert read["twice"] == {"a": 1, "[[2]]": 2, "[[3]]": 3}


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_every_compression_is_read_whole_and_refused_if_cut(tmp_path, pack):
    content = pack(serialised({"a": np.arange(50.0)}))
    path = tmp_path / "fit.RDS"
    path.write_bytes(content)
    assert read_rds(path)["a"].sum() == 1225
    for end in range(2, len(content) - 1, 7):
        path.write_bytes(content[:end])
        with pytest.raises(InputError, match=r"damaged|no \.rds file"):
            read_rds(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (serialised({"obj": {"fn": Function()}}), r"obj\$fn is a function.*R package"),
        (gzip.compress(b"RDX3\n" + serialised(1.0), mtime=0), r"workspace.*saveRDS"),
        (b"year,catch\n2000,1\n", r"no \.rds file"),
        (b"", r"no \.rds file"),
        (None, "Check the path"),
    ],
)
def test_other_files_are_told_what_to_do(tmp_path, content, message):
    if content is not None:
        (tmp_path / "fit.rds").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_rds(tmp_path / "fit.rds")
