"""How often the tests of one-step-ahead residuals reject, on data from the model itself and on spoilt data.

python benchmarks/one_step_ahead.py [REPLICATES] [FAMILY ...]    with the true parameters
python benchmarks/one_step_ahead.py REPLICATES --fitted FAMILY   with each fitted by short chains
"""

import sys
from importlib import import_module

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from kobeflow import resources
from kobeflow.data.catch import Catch
from kobeflow.data.indices import Indices
from kobeflow.data.observations import StockData
from kobeflow.diagnostics.one_step_ahead import TESTS, judged, residual_table
from kobeflow.families import Model
from kobeflow.families.simulated import SE, SEEN, YEARS
from kobeflow.families.simulators import SIMULATORS
from kobeflow.fitting.fit import FitPlan, fit
from kobeflow.study.settings import Gate, Sampler

sys.path.append(str(resources.ROOT / "tests"))
known = import_module("known_stocks")


def summary(tables: list[pd.DataFrame]) -> dict[str, float]:
    found = [judged(table) for table in tables]
    residuals = pd.concat(tables)["residual"]
    tests = pd.concat(one.tables["osa_tests"] for one in found)
    rejected = (tests["p"] < 0.05).groupby(tests["test"]).mean()
    failed = np.mean([min(one.statistics.values()) < 0.05 for one in found])
    return {"mean z": residuals.mean(), "SD z": residuals.std(), **rejected[list(TESTS)], "item 3": failed}


def with_truth(family: str, replicates: int, rng: np.random.Generator) -> dict[str, float]:
    stock = known.STOCKS[family]()
    data = [stock.simulate(rng) for _ in range(replicates)]
    row = summary([known.residuals_of(stock, one) for one in data])
    for fault in known.FAULTS:
        found = (judged(known.residuals_of(stock, known.spoilt(one, fault))) for one in data[: replicates // 10])
        row[f"finds {fault}"] = float(np.mean([one.statistics[f"osa_{fault}_p"] < 0.05 for one in found]))
    return row


def with_fits(family: str, replicates: int, rng: np.random.Generator) -> dict[str, float]:

    tables = []
    sampler = Sampler(engine="stanli", chains=2, warmup=150, samples=100)
    gate = Gate(max_rhat=1.2, min_ess=10, retries=0)
    for seed in range(replicates):
        one = SIMULATORS[family](rng)
        rows = [("index", year, value, SE) for year, value in zip(YEARS[SEEN], one.index[SEEN], strict=True)]
        data = StockData(Catch(YEARS, {"catch": one.catch}), Indices.from_rows(rows))
        plan = FitPlan("m", TypeAdapter(Model).validate_python(one.options), 0, seed, sampler, gate)
        tables.append(residual_table(fit(plan, data, {})))
    return summary(tables)


if __name__ == "__main__":
    count, *names = sys.argv[1:] or ["200"]
    measure, names = (with_fits, names[1:]) if names[:1] == ["--fitted"] else (with_truth, names)
    rows = {name: measure(name, int(count), np.random.default_rng(1)) for name in names or known.STOCKS}
    print(pd.DataFrame(rows).T.round(3).to_string())
