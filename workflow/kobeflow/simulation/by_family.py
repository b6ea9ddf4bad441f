"""One replicate of one family, under the names by which programs call them."""

from kobeflow.families.simulated import Rng
from kobeflow.simulation.simulators import Replicate, of_family
from kobeflow.study.settings import Gate, Sampler


def pella_tomlinson(rng: Rng, sampler: Sampler, gate: Gate, power: float = 1) -> Replicate:
    return of_family("pella_tomlinson", rng, sampler, gate, power=power)


def fletcher_schaefer(rng: Rng, sampler: Sampler, gate: Gate, start: tuple[float, float] | None = None) -> Replicate:
    return of_family("fletcher_schaefer", rng, sampler, gate, start=start)


def age_structured(rng: Rng, sampler: Sampler, gate: Gate) -> Replicate:
    return of_family("age_structured", rng, sampler, gate)
