"""Estimates at the joint posterior mode."""

from typing import TYPE_CHECKING

from kobeflow.families.age_structured.guide import UNGUIDED, posterior_mode
from kobeflow.families.base import Problem
from kobeflow.sampling.engines import loaded, variables_at

if TYPE_CHECKING:
    from kobeflow.families.age_structured.family import AgeStructured


def at_mode(model: "AgeStructured", problem: Problem) -> tuple[dict[str, float], dict[str, float]]:
    """The parameters, benchmarks and last status; and their standard errors."""
    priors = [prior.distribution for prior in model.parameter_priors(problem.data, problem.derived)]
    data = model.stan_data(problem) | UNGUIDED
    point = posterior_mode(data, model.start(problem), priors)
    found = model.in_common_terms(problem, variables_at(loaded(model.family, data), point[None]))
    mode = {name: values.item() for name, values in found.scalars.items()}
    mode |= {name: found.series[name][0, -1].item() for name in ("biomass", "fishing_mortality")}
    return mode | {"b_bmsy": mode["biomass"] / mode["Bmsy"], "f_fmsy": mode["fishing_mortality"] / mode["Fmsy"]}, {}
