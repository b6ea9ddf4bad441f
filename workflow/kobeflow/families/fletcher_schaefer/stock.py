"""The family's dynamics and reference points."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.families.dynamics import OneBiomass, Year
from kobeflow.population.production import bmsy_k, fletcher_schaefer
from kobeflow.result import Result


@dataclass(frozen=True)
class FletcherSchaeferStock(OneBiomass):
    """Growth and process error come first, and then F takes its share. The state is depletion."""

    K: Array
    r: Array
    shape: Array
    sigma_process: Array
    depletion: Array | None = None

    @classmethod
    def of_fit(cls, fit: Result) -> Self:
        K, r, shape, sigma_process = map(fit.draws, ("K", "r", "shape", "sigma_process"))
        return cls(K, r, shape, sigma_process, fit.draws("depletion")[:, -1])

    def reference_points(self) -> dict[str, Array]:
        bmsy = self.K * bmsy_k(self.shape)
        # F acts on the stock after growth, so the F that holds it at Bmsy undoes a growth of r/2.
        return {"MSY": bmsy * self.r / 2, "Bmsy": bmsy, "Fmsy": np.log1p(self.r / 2), "Umsy": self.r / 2}

    def grown(self, depletion: Array) -> Array:
        production = fletcher_schaefer(depletion, self.r, self.shape, bmsy_k(self.shape))
        # Far above K the curve can overshoot zero. A fit rejects such a step; a projection cannot.
        return np.maximum(depletion + production, np.maximum(1e-6 * depletion, 1e-300))

    def last_state(self) -> Array | None:
        return self.depletion

    def deviation(self, standard_normal: Array) -> Array:
        return self.sigma_process * standard_normal - self.sigma_process**2 / 2

    def biomass(self, state: Array) -> Array:
        return self.K * state

    def catch_at(self, state: Array, fishing_mortality: Array, deviation: Array) -> Array:
        return -self.K * self.grown(state) * np.exp(deviation) * np.expm1(-fishing_mortality)

    def step(self, state: Array, catch: Array, deviation: Array, max_harvest: float | None) -> Year:
        available = self.grown(state) * np.exp(deviation)
        taken = np.minimum(catch / self.K, self.most_taken(state, available, max_harvest))
        return Year(self.K * state, self.K * taken, -np.log1p(-taken / available), available - taken)
