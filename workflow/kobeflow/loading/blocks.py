"""The blocks of a study file, and what follows from several of them together."""

import re
from typing import Annotated

from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from kobeflow.ensembles.design import Design
from kobeflow.errors import InputError
from kobeflow.families import Family, Model
from kobeflow.loading.previous import PreviousList
from kobeflow.loading.sensitivities import Sensitivity
from kobeflow.loading.spr_ways import SprFit, most_alike
from kobeflow.study import derived_joint
from kobeflow.study.base import Block, Name
from kobeflow.study.data import Data, Observations, Table
from kobeflow.study.evaluation import Evaluation, OperatingModel
from kobeflow.study.grids import Grid
from kobeflow.study.lengths import Lengths, Trend
from kobeflow.study.peer import Peer
from kobeflow.study.prior_simulation import BIOLOGY, PriorSimulation
from kobeflow.study.procedures import Management, Procedure
from kobeflow.study.projections import Projections
from kobeflow.study.report import Report, SourceDefinitions, Stock
from kobeflow.study.settings import Calibration, Diagnostics, Gate, ReferencePoints, Retrospective, Sampler, SelfTest
from kobeflow.study.stock_recruit import AssessmentScenario, StockRecruit

_BLOCK_OF_AN_INDEX = re.compile(r" \d+-\d+$")  # the end of `LL 1990-2000`


class Blocks(Block):
    """A study's settings, before the checks that span its blocks. `Study` adds those."""

    version: int
    """The format of this file: 1."""
    name: Name
    """Results go to `results/<name>/`."""
    seed: Annotated[int, Field(ge=0)] = 1
    """Every random stream comes from this and the name of the work."""
    stock: Stock = Stock()
    """Names and units."""
    data: Data = Data()
    """The tables."""
    prior_simulation: PriorSimulation | None = None
    """Priors from life history."""
    lengths: Lengths | None = None
    """Spawning potential from length frequencies."""
    trend: Trend | None = None
    """One trend from several series. `{}` takes the defaults."""
    models: dict[Name, Model] = {}
    """The models, by name. A study with `procedures`, `stock_recruit`, `lengths` or `trend` can do without."""
    sampler: Sampler = Sampler()
    """How they are sampled."""
    convergence: Gate = Gate()
    """The convergence gate."""
    retrospective: Retrospective = Retrospective()
    """Peels and hindcasts."""
    diagnostics: Diagnostics = Diagnostics()
    """Other checks."""
    self_test: SelfTest | None = None
    """Leave out for none; `{}` takes the defaults."""
    sensitivities: dict[Name, Sensitivity] = {}
    """Sets of variants, by name."""
    grids: dict[Name, Grid] = {}
    """Ensembles of many variants, by name."""
    stock_recruit: StockRecruit | None = None
    """Stock-recruit model averaging."""
    reference_points: ReferencePoints = ReferencePoints()
    """The threshold for overfished, and the limit reference point."""
    projections: Projections | None = None
    """Leave out for none; `{}` takes the defaults."""
    procedures: dict[Name, Procedure] = {}
    """Management procedures, by name. Each gives a catch limit from the real data."""
    management: Management = Management()
    """What they start from."""
    evaluation: Evaluation | None = None
    """Test them in a closed loop. Leave out for none; `{}` takes the defaults."""
    previous: PreviousList = []
    """Earlier assessments, one or several. The paper draws them over this one, and bridges from the latest."""
    peer: Peer | None = None
    """The same assessment in JABBA or SPiCT, which the paper sets beside this one."""
    report: Report = Report()
    """The paper."""
    calibration: Calibration = Calibration()
    """Simulation-based calibration of kobeflow itself."""
    places: SkipJsonSchema[dict[str, str]] = {}
    """File and line of each dotted key. The loader fills this in."""

    @property
    def base_model(self) -> str:
        """The name of the model that the report leads with. It is empty if the study has no models."""
        return self.report.base_model or next(iter(self.models), "")

    @property
    def peer_model(self) -> str:
        """The name of the model that is set beside the peer."""
        return self.peer.model if self.peer and self.peer.model else self.base_model

    @property
    def stock_name(self) -> str:
        """What the paper calls the stock, which is the study's name unless `stock` gives one."""
        return self.stock.name or self.name

    @property
    def source_definitions(self) -> SourceDefinitions | None:
        """The definitions of status in the assessment that the study reproduces, where they are not ours."""
        return self.report.reproduces.definitions if self.report.reproduces else None

    @property
    def has_periods(self) -> bool:
        """Whether status is given for a latest and a recent period, and not only for the last year."""
        return bool(self.reference_points.given("latest", "recent", "lead_with") or self.source_definitions)

    @property
    def self_tested(self) -> list[str]:
        """The names of the models that get a self-test."""
        if not self.self_test:
            return []
        return list(dict.fromkeys(self.self_test.models or [self.base_model]))

    @property
    def leading_fit(self) -> OperatingModel:
        """The ensemble or the model that the report leads with."""
        headline = self.report.headline
        if not headline:
            return OperatingModel(model=self.base_model)
        return OperatingModel(grid=headline.grid, weighting=headline.weighting or self.grids[headline.grid].weights[0])

    @property
    def operating_models(self) -> dict[str, OperatingModel]:
        """The evaluation's operating models by name, without the robustness cases. Each ensemble has its weighting."""
        if not self.evaluation:
            return {}
        stated = self.evaluation.operating_models or {self.leading_fit.name: self.leading_fit}
        first = {name: grid.weights[0] for name, grid in self.grids.items()}
        return {
            name: one.model_copy(update={"weighting": one.weighting or first.get(one.grid or "")})
            for name, one in stated.items()
        }

    @property
    def tested_procedures(self) -> list[str]:
        """The names of the procedures that go through the closed loop."""
        return [name for name, procedure in self.procedures.items() if self.evaluation and procedure.can_be_tested]

    @property
    def scenarios(self) -> dict[str, AssessmentScenario]:
        """The assessment scenarios of the stock-recruit analysis, by name."""
        return self.stock_recruit.scenarios if self.stock_recruit else {}

    @property
    def fits_trend(self) -> bool:
        """Whether the study, or any model, variant or member, takes the trend as an index."""
        return any(tables.trend_index for tables in (self.data.observations(), *self.own_observations()))

    @property
    def spr_ways(self) -> list[str]:
        """The ways from SPR to an index that the study, or any model, variant or member, takes."""
        ways = (tables.spr_index for tables in (self.data.observations(), *self.own_observations()))
        return [way for way in dict.fromkeys(ways) if way != "none"]

    def spr_comparison(self) -> list[SprFit]:
        """Give a fit for each way from SPR to an index, as alike as the study has them; none if it has only one way."""
        models = sorted(self.models.items(), key=lambda pair: pair[0] != self.base_model)
        fits: list[tuple[str, str, Family]] = [(name, "", model) for name, model in models]
        for sensitivity in self.sensitivities:
            fits += [(name, sensitivity, model) for name, model in self.stated_variants(sensitivity).items()]
        with_tables = [
            (name, sensitivity, model, self.data.observations(model.data))
            for name, sensitivity, model in fits
            if self._fits_series(model)
        ]
        return most_alike(with_tables)

    @property
    def trend_peels(self) -> int:
        """The number of peels for which the trend must be fitted again."""
        return self.retrospective.peels if self.fits_trend else 0

    def _fits_series(self, model: Family) -> bool:
        tables = self.data.observations(model.data)
        # To a family, every index that kobeflow derives is like the trend.
        return model.fits_series(tables.model_copy(update={"trend_index": tables.trend_index or tables.fits_spr}))

    def peels_of(self, name: str) -> int:
        """Give the number of peels of a model. It has none if it is not chosen, or if a peel would drop nothing."""
        model = self.models[name]
        chosen = self.retrospective.models
        loses_catch = self.retrospective.drop_catch and not getattr(model, "prior_only", False)
        peeled = (loses_catch or self._fits_series(model)) and (chosen is None or name in chosen)
        return self.retrospective.peels if peeled else 0

    def design(self, grid: str) -> Design:
        """Give a grid's design, from which each of its members is made."""
        models = {name: self.models[name] for name in self.grids[grid].of or [self.base_model]}
        return Design.of(grid, self.seed, self.grids[grid], models)

    def grid_samples(self, grid: str) -> dict[str, Family]:
        """Give a few of a grid's members, which between them have every level of every factor."""
        design = self.design(grid)
        samples = {}
        for member in design.samples():
            try:
                samples[member.name] = design.model(member)
            except InputError as error:
                raise InputError(f"the member '{member.name}' is {error}") from None
        return samples

    def projected_models(self) -> dict[str, Family]:
        """Give the models, and enough of the grids' members to show every table that any of them fits."""
        members = {f"{grid}: {name}": one for grid in self.grids for name, one in self.grid_samples(grid).items()}
        return {**members, **self.models}

    def varied_model(self, sensitivity: str) -> str:
        """Name the model that a sensitivity varies."""
        return self.sensitivities[sensitivity].of or self.base_model

    def stated_variants(self, sensitivity: str) -> dict[str, Family]:
        """Give those of a sensitivity's variants that are known without reading the data, by name."""
        return self.sensitivities[sensitivity].stated_variants(self.models[self.varied_model(sensitivity)])

    def _stated_models(self) -> list[tuple[tuple[str, str | int], Family]]:
        """List every model, variant, sampled member and stated earlier model, with the keys that declare it."""
        models: list[tuple[tuple[str, str | int], Family]] = []
        models += [(("models", name), one) for name, one in self.models.items()]
        for name in self.sensitivities:
            models += [(("sensitivities", name), variant) for variant in self.stated_variants(name).values()]
        for name in self.grids:
            models += [(("grids", name), member) for member in self.grid_samples(name).values()]
        # These come last, for a stored run's own tables are numbered without its earlier assessments.
        for position, entry in enumerate(self.previous):
            models += [(("previous", position), model) for model in entry.stated_models()]
        return models

    def _on_the_study_s_catch(self) -> dict[str, Family]:
        """Give the models that have no catch table of their own."""
        return {name: model for name, model in self.models.items() if not (model.data and model.data.catch)}

    @property
    def weighing_models(self) -> list[str]:
        """The models whose fits give the weight of the study's catch, where some of it is in numbers."""
        return [name for name, model in self._on_the_study_s_catch().items() if model.catch_in_numbers()]

    def fitted_indices(self) -> list[str] | None:
        """Name the indices that any model or member of a grid fits. None stands for all of them."""
        named = [model.indices for model in self.projected_models().values()]
        if not named or None in named:
            return None
        fitted = {name for names in named for name in names or []}
        # A model that names one block of an index fits that index too.
        return sorted(fitted | {_BLOCK_OF_AN_INDEX.sub("", name) for name in fitted})

    def catch_in_numbers(self) -> list[str]:
        """Name the columns of the study's catch table that count fish, where the stock is in weight."""
        return sorted(
            {column for model in self._on_the_study_s_catch().values() for column in model.catch_in_numbers()}
        )

    def derived_biology(self) -> list[str]:
        """Name the life-history quantities that any model takes from the prior simulation."""
        return [name for name in BIOLOGY if any(name in model.derived_priors() for _, model in self._stated_models())]

    def takes_derived_joint(self) -> set[str]:
        """Name the parts of the pushforward's joint prior that any model, variant or member of a grid takes."""
        taken = {name for _, model in self._stated_models() for name in model.derived_priors()}
        return taken.intersection(derived_joint.ALL_PARTS)

    def own_observations(self) -> list[Observations]:
        """Give the tables of each model or variant that replaces some of the study's, each distinct set once."""
        own = (self.data.observations(model.data) for _, model in self._stated_models() if model.data)
        return list({tables.model_dump_json(): tables for tables in own}.values())

    def stock_tables(self) -> list[Table]:
        """List the tables that models are fitted to, and the rest of those under `data`."""
        return [table for block in (self.data, *self.own_observations()) for table in block.tables().values()]

    def all_tables(self) -> list[Table]:
        """List every table of data that the study names, in any block."""
        tables = self.stock_tables()
        for scenario in self.scenarios.values():
            tables += scenario.tables()
        if self.management.lengths and self.management.lengths.table:
            tables.append(self.management.lengths.table)
        if self.lengths:
            tables.append(self.lengths.table)
        if self.trend:
            tables += self.trend.tables()
        if self.peer and self.peer.estimates:
            tables.append(self.peer.estimates)
        return tables

    def prepared_names(self) -> list[str]:
        """Name the files that the study's script must write."""
        return sorted({table.prepared for table in self.all_tables() if table.prepared})

    def previous_key(self, position: int) -> str:
        """Give the dotted key of an earlier assessment, which has no number if it was written without a list."""
        is_listed = len(self.previous) > 1 or "previous.0" in self.places
        return f"previous.{position}" if is_listed else "previous"

    def error(self, message: str) -> InputError:
        """Put the file and line before a message that starts with a dotted key."""
        key = max((key for key in self.places if message.startswith(key)), key=len, default=None)
        return InputError(message if key is None else f"{self.places[key]}: {message}")
