"""What a model family supplies."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, ClassVar, Self

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.data.indices import Indices
from kobeflow.data.likelihood_weights import Weight, check_weights, weighted, weights_of
from kobeflow.data.observations import StockData
from kobeflow.errors import InputError
from kobeflow.families import timing, timing_notices
from kobeflow.families.dynamics import Dynamics
from kobeflow.families.dynamics import Year as Year
from kobeflow.families.index_options import ExtraVariance, SeFloor, SeMean, choose_indices, require_known, split
from kobeflow.families.later_years import assumed_catch, through_next_states
from kobeflow.families.restriction import Restriction
from kobeflow.families.timing import IndexTiming
from kobeflow.renamed import keep_old_names
from kobeflow.result import Assessment as Assessment
from kobeflow.result import ParameterPrior as ParameterPrior
from kobeflow.result import Result
from kobeflow.study.base import Block, Name
from kobeflow.study.data import Detail, Observations, OwnTables
from kobeflow.study.marks import Mark
from kobeflow.study.priors import Derived

NEARLY_UNFISHED = 0.85
"""A start at this share of another, or more, counts as the same one."""


@dataclass(frozen=True)
class SoftBound:
    """A limit that the model holds one quantity of the result to, beyond its prior."""

    quantity: str
    """It is a scalar, with all its `[group]` forms, or a series."""
    key: str
    """Where the study file sets it, within the model."""
    lower: float = 0.0
    upper: float = math.inf


@dataclass(frozen=True)
class Problem:
    """Everything that one fit depends on, apart from the model's options."""

    data: StockData
    fitted: Array
    """Which index observations enter the likelihood. A peel leaves out the last ones."""
    derived: Derived = field(default_factory=dict)
    reparameterisation: Mapping[str, Any] = field(default_factory=dict)
    """What the pilot chains found out about the posterior's shape. It affects speed only."""
    restriction: Restriction = field(default_factory=Restriction)
    """The part of the posterior to sample."""

    def with_next_states(self) -> "Problem":
        """Repeat the last catch for as many years as the indices need."""
        return replace(self, data=through_next_states(self.data))


class Family(Block):
    """A model's options in the study file, with the methods that turn them into a fit."""

    within_year: ClassVar[bool] = False
    """Whether it takes the catch by period, with gaps, and indices at any time, even outside the catch's years."""
    size_is_spawning_biomass: ClassVar[bool] = False
    """Whether the stock size that it reports is that of the spawners alone."""

    family: str
    extends: Annotated[Name | None, Mark.PROSE] = None
    """Start from this model's options. Each prior, and each other key, replaces the inherited one."""
    label: Annotated[Name | None, Mark.PROSE] = None
    """What the paper and its figures call it, such as `Low productivity`. Default: its name. It is not inherited."""
    description: Annotated[str, Mark.PROSE] = ""
    """A phrase for the report. It is not inherited."""
    indices: Annotated[list[Name] | None, Mark.NAMES_SERIES] = None
    """The indices to fit. Default: all of them. `[]` makes a catch-only model."""
    split_indices: Annotated[dict[Name, list[int]], Mark.NAMES_SERIES] = {}
    """For each index named, the years in which a new time block begins. Each block is an index of its own."""
    index_timing: Annotated[IndexTiming, Mark.NAMES_SERIES] = {}
    """For each index or block named, the fraction of the year at which it is taken: 0.5 for a yearly CPUE. The others
    have the times in their table. A yearly family uses times only if this is given; `from_data` takes them all from
    the table."""
    index_after_catch: bool | None = None
    """Fit index values later than the last catch; in a yearly family, those of the next year. Default: `true` for
    `continuous_time`, and otherwise `false`. There, to state `true` also allows a break of over 10 years."""
    se_means: list[SeMean] = []
    """Means to rescale the standard errors to, before any floor."""
    se_floors: list[SeFloor] = []
    """Lower limits on the standard errors."""
    extra_variance: ExtraVariance = True
    """Estimate observation error beyond the stated: `true`, `false`, or a list of the indices that have it."""
    likelihood_weights: dict[Name, Weight] = {}
    """For each index or block named, what its log likelihood is multiplied by. The others have 1."""
    data: Annotated[OwnTables | None, Mark.OWN_TABLES] = None
    """Tables in place of the study's."""

    @property
    def fits_after_catch(self) -> bool:
        """Say whether index values later than the last catch are fitted."""
        return self.within_year if self.index_after_catch is None else self.index_after_catch

    @property
    def has_process_error(self) -> bool:
        """Say whether the model is a state-space one. A family may let a study fix the process error at 0."""
        return True

    @property
    def detail(self) -> Detail:
        """Say how much of the tables' timing must be read for this model."""
        if self.within_year:
            return "within_year"
        return "index_times" if self.index_timing or self.fits_after_catch else "years"

    def _in_its_terms(self, data: StockData) -> StockData:
        if self.within_year:
            return timing.within_year(data, self.fits_after_catch)
        return timing.by_year(data, self.family, self.fits_after_catch)

    def select(self, data: StockData) -> StockData:
        """Give the part of the study's data that this model sees. Each index has the times that the model uses."""
        data = self._in_its_terms(data)
        # Any index may be named, fitted or not, so that a variant can drop one and keep the other settings.
        blocks = split(data.indices, self.split_indices)
        everything = blocks.joined(data.auxiliary)
        require_known("likelihood_weights", self.likelihood_weights, everything)
        if isinstance(self.extra_variance, list):
            require_known("extra_variance", self.extra_variance, everything)
        timing.check_timing(self.index_timing, blocks)
        indices = self.fitted_series(data)
        if not self.within_year:
            timing.refuse_before_catch(indices, data.catch.years[0])
            timing.refuse_repeats(indices)
        elif not self.index_after_catch:
            timing.refuse_long_after_catch(indices, data.catch.years[-1])
        if data.fallbacks.has_times_beside:
            indices = timing.untimed_where(indices, timing.outranked(indices, self.index_timing))
        uses_times = self.within_year or self.index_timing
        indices = timing.timed(indices, self.index_timing) if uses_times else timing.untimed(indices)
        return replace(data, indices=weighted(indices, self.weights(indices)))

    def _last_index_year(self, last_catch: int) -> float:
        """Give the last year in which an index value can be fitted."""
        if not self.fits_after_catch:
            return last_catch
        return math.inf if self.within_year else last_catch + 1

    def notices(self, data: StockData) -> list[str]:
        """Say what this model assumes of the study's data, and what it leaves out."""
        seen = self.select(data)
        offered = data.indices.where(data.indices.named(seen.indices.origin))
        both = offered.joined(data.auxiliary.where(data.auxiliary.named(seen.indices.origin)))
        indices = seen.indices.where(seen.indices.named(offered.names))
        last = int(seen.catch.years[-1])
        # An index that lies wholly after the catch is not among those seen.
        names = data.indices.names if self.indices is None else self.indices
        wanted = data.indices.where(data.indices.named(names))
        found = list(timing_notices.left_out("index", wanted.joined(offered), last, self._last_index_year(last)))
        if data.fallbacks.has_times_beside:
            as_read = self.fitted_series(self._in_its_terms(data))
            found += timing_notices.outranked_times(as_read.where(timing.outranked(as_read, self.index_timing)))
        if self.within_year:
            return [*found, *timing_notices.within_year_notices(seen, indices)]
        found += timing_notices.left_out("auxiliary", both.where(~both.named(offered.names)), last, last)
        if data.fallbacks.detail != "years" and not self.index_timing:  # or else the reader has said it
            found += timing_notices.unused_times(offered)
        found += timing_notices.unused_factors(data, both, seen.indices, self.uses_standard_errors())
        return [*data.fallbacks.yearly_notices, *found, *assumed_catch(seen, self.follows_fishing(seen.indices))]

    def uses_standard_errors(self) -> bool:
        """Say whether the indices' standard errors enter the likelihood."""
        return True

    def follows_fishing(self, indices: Indices) -> Array:
        """Say which observations depend on the catch of their own year."""
        return indices.time > 0

    def fitted_series(self, data: StockData) -> Indices:
        """Give the series that are fitted, split into blocks and with their standard errors adjusted."""
        return choose_indices(
            data.indices,
            self.indices,
            self.split_indices,
            self.se_floors,
            self.se_means,
            factors_in_se=not self.within_year,
        )

    def weights(self, indices: Indices) -> Array:
        """Give what each observation's log likelihood is multiplied by."""
        return weights_of(indices, self.likelihood_weights)

    def with_extra_variance(self, indices: Indices) -> Array:
        """Say which observations have error beyond their stated one."""
        stated = self.extra_variance
        return indices.named(stated) if isinstance(stated, list) else np.full(len(indices), stated)

    def check_indices(self, indices: Indices, known_sd: Array, hint: str) -> None:
        """Refuse weights out of range, and an observation with no error at all.

        Every family's `check` calls this. `hint` says how to give an observation a known error.
        """
        check_weights(indices, self.likelihood_weights)
        exact = ~self.with_extra_variance(indices) & ~(known_sd > 0)
        if exact.any():
            raise InputError(
                f"extra_variance: without it, '{indices.name[exact][0]}' would have no error at all in "
                f"{indices.year[exact][0]}. {hint}"
            )

    @property
    def start_beside_pushforward(self) -> float | None:
        """Give the median initial depletion of a model that takes a prior from the pushforward, but not its start."""
        taken = set(self.derived_priors()) - {"depletion"}
        if not taken or "log_initial_depletion" in taken:
            return None
        prior = getattr(getattr(self, "priors", None), "initial_depletion", None)
        return float(prior.distribution().median) if prior else 1.0

    @property
    def starts_unlike_pushforward(self) -> bool:
        """Say whether it starts well below the unfished state, yet takes a prior from an unfished pushforward."""
        start = self.start_beside_pushforward
        return start is not None and start < NEARLY_UNFISHED

    def as_of(self, last_year: int) -> Self:
        """Give the model of a peel whose index ends in `last_year`, without what it states about later years."""
        return self

    def ending_in(self, last_year: int) -> Self:
        """Give the model of a peel whose catch ends in `last_year` too."""
        return self.as_of(last_year)

    def peels_know_later_errors(self) -> bool:
        """Say whether a peel keeps the standard errors of the observations that it drops."""
        return False

    def described(self) -> list[str]:
        """Give the lines in which `kobeflow check` says how it understood this family's own keys."""
        return []

    def bounds(self) -> list[SoftBound]:
        """List the soft bounds that the model holds its quantities to."""
        return []

    def fits_series(self, tables: Observations) -> bool:
        """Say whether there is anything for a peel to drop."""
        return bool(tables.index or tables.trend_index) and self.indices != []

    def index_autocorrelation(self) -> float:
        """Give the autocorrelation of an index's errors from one year to the next."""
        return 0.0

    def mode(self, problem: Problem) -> dict[str, float]:
        """Give the values at the joint posterior mode, or nothing in a family that does not find it."""
        return {}

    def catch_in_numbers(self) -> list[str]:
        """List the catch columns that count fish, in a stock that is measured in weight."""
        return []

    @abstractmethod
    def derived_priors(self) -> list[str]:
        """List the priors that this model takes from the prior simulation."""

    @abstractmethod
    def check(self, data: StockData) -> None:
        """Raise InputError, starting with the key at fault, if the options do not suit the data."""

    @abstractmethod
    def parameter_priors(self, data: StockData, derived: Derived) -> list[ParameterPrior]:
        """List the priors that act on this stock, as the paper shows them."""

    @abstractmethod
    def stan_data(self, problem: Problem) -> dict[str, Any]:
        """Give the data of the family's Stan program."""

    @abstractmethod
    def initial_values(self, problem: Problem, rng: np.random.Generator) -> dict[str, Any]:
        """Draw one chain's starting point."""

    @abstractmethod
    def coordinates(self, problem: Problem, draws: dict[str, Array]) -> dict[str, Array]:
        """Give the program's parameters at or near the draws, under this problem's reparameterisation.

        The draws may have been made under another.
        """

    def needs_pilot(self, problem: Problem) -> bool:
        """Say whether pilot chains must fit the reparameterisation.

        If not, draws are used for it only where there are several modes, or an attempt has mixed badly.
        """
        return True

    def reparameterisation_without_draws(self, problem: Problem, rng: np.random.Generator) -> Mapping[str, Any]:
        """Give a first reparameterisation, in a family that can find one without pilot chains."""
        return {}

    @abstractmethod
    def reparameterisation(self, problem: Problem, draws: dict[str, Array]) -> Mapping[str, Any]:
        """Give the Stan data that fit the sampler's coordinates to the draws, or nothing if there is nothing to fit.

        Where `draws["in_tail"]` is set, a draw was held beyond the posterior's bulk, at a small or a large stock.
        """

    @abstractmethod
    def assess(self, problem: Problem, draws: dict[str, Array], rng: np.random.Generator) -> Assessment:
        """Turn Stan's draws into the quantities that every family reports."""

    @abstractmethod
    def dynamics(self, result: Result) -> Dynamics:
        """Give the fitted stock's one-year step, for projections."""


keep_old_names(__name__)
