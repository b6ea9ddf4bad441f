"""Stands in for CmdStanPy in a run of the workflow. It logs each compilation, and samples with stanli."""

import os
from pathlib import Path
from types import SimpleNamespace

import numpy as np


def disable_logging():
    pass


def cmdstan_path():
    return os.environ["CMDSTAN"]


def compile_stan_file(source):
    with Path(cmdstan_path(), "compiled.log").open("a", encoding="utf-8") as log:
        print(source.stem, file=log)
    executable = source.with_suffix("")
    executable.write_text(source.stem, encoding="utf-8")
    return executable


class CmdStanModel:
    def __init__(self, exe_file):
        self.program = Path(exe_file).read_text(encoding="utf-8")

    def exe_info(self):
        return {"stan_version_major": "2", "stan_version_minor": "37", "stan_version_patch": "0"}

    def sample(self, data, chains, seed, iter_warmup, iter_sampling, inits, **_):
        from kobeflow.sampling import engines
        from kobeflow.study.settings import Sampler

        sampler = Sampler(engine="stanli", chains=chains, warmup=iter_warmup, samples=iter_sampling)
        draws, columns, _ = engines._stanli(engines.Request(self.program, data, inits, seed, sampler))
        by_chain = {name: np.reshape(values, (chains, -1)).T for name, values in columns.items()}
        return SimpleNamespace(stan_variables=lambda: draws, method_variables=lambda: by_chain)
