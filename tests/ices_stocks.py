"""Made-up posteriors on which the ICES rule has a closed form."""

from dataclasses import dataclass

import numpy as np
from made_up import schaefer
from scipy import stats

from kobeflow.families.dynamics import FishingWalk, OneBiomass, Year
from kobeflow.management.advice import projection_tables
from kobeflow.management.projections import Projector
from kobeflow.study.projections import Projections

NORMAL = stats.norm.ppf((np.random.default_rng(0).permutation(4000) + 0.5) / 4000)
Z35, STEP = stats.norm.ppf(0.35), 0.3
# A quantile of 32,000 paths with a log SD up to 0.55 has an error of 0.4%, and so has the median that sets F.
CLOSE = {"rel": 0.025}


@dataclass(frozen=True)
class Unmoved(OneBiomass):
    """A stock that fishing does not change, whose F takes a step in the middle of each year and at its end."""

    last: np.ndarray
    f: np.ndarray

    def fishing_walk(self, years, rng):
        steps = np.exp(STEP / np.sqrt(2) * rng.standard_normal((2 * years, len(self.f))).cumsum(axis=0))
        return FishingWalk(self.f * steps[::2], self.f * steps[1::2])

    def last_state(self):
        return self.last

    def biomass(self, state):
        return state

    def catch_at(self, state, fishing_mortality, deviation):
        return fishing_mortality * state

    def step(self, state, catch, deviation, max_harvest):
        return Year(state, catch, catch / state, state)


def projector(fit, seed=1, replicates=8, **settings):
    spec = Projections(**{"years": 3, "ices_rule": True} | settings)
    return Projector(fit, spec, np.random.default_rng(seed), replicates)


def tables(fit, **settings):
    return projection_tables(projector(fit, **settings))


def advice(fit, **settings):
    return tables(fit, **settings)["advice"]["catch"].item()


def uncertain(b_bmsy, normal=NORMAL, **others):
    """Bmsy is 500 and Fmsy 0.2. The catch of 10 is known, so a draw with more fish has a lower F."""
    return schaefer(b_bmsy / 2 * np.exp(0.4 * normal), **{"catch": 10} | others)
