# Most of a run with nothing to do is imports. Their objects live to the end, so spare the collector from scanning them.
import gc
import sys

import snakemake.persistence

gc.freeze()
gc.set_threshold(50_000)


def spare_pandas(records):
    """Snakemake imports pandas to ask whether a param is a data frame. None can be until pandas is imported."""
    with_pandas, without = records._serialize_param_pandas, records._serialize_param_builtin
    records._serialize_param_pandas = lambda self, value: (with_pandas if "pandas" in sys.modules else without)(
        self, value
    )


for records in list(vars(snakemake.persistence).values()):
    if isinstance(records, type) and {"_serialize_param_pandas", "_serialize_param_builtin"} <= vars(records).keys():
        spare_pandas(records)
