"""The whole study file, and the checks that span its blocks."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator
from pydantic.json_schema import SkipJsonSchema

from kobeflow.errors import InputError, suggest
from kobeflow.families import Family, Model
from kobeflow.files import file_name
from kobeflow.study.base import Block, Name, mistake
from kobeflow.study.data import Data, Observations, Table
from kobeflow.study.prior_simulation import PriorSimulation
from kobeflow.study.projections import Projections
from kobeflow.study.report import Report, Stock
from kobeflow.study.sensitivities import Sensitivity
from kobeflow.study.settings import Diagnostics, Gate, ReferencePoints, Retrospective, Sampler

VERSION = 1
_DERIVED_BY = {
    "r": "prior_simulation",
    "K": "prior_simulation.pushforward",
    "sigma_f": "prior_simulation.pushforward.sigma_f",
    "depletion": "prior_simulation.mean_weight",
}


class Study(Block):
    """One assessment."""

    version: int
    """The format of this file: 1."""
    name: Name
    """Results go to `results/<name>/`."""
    seed: Annotated[int, Field(ge=0)] = 1
    """Every random stream comes from this and the name of the work."""
    stock: Stock = Stock()
    """Names and units."""
    data: Data
    """The tables."""
    prior_simulation: PriorSimulation | None = None
    """Priors from life history."""
    models: Annotated[dict[Name, Model], Field(min_length=1)]
    """The models, by name."""
    sampler: Sampler = Sampler()
    """How they are sampled."""
    convergence: Gate = Gate()
    """The convergence gate."""
    retrospective: Retrospective = Retrospective()
    """Peels and hindcasts."""
    diagnostics: Diagnostics = Diagnostics()
    """Other checks."""
    sensitivities: dict[Name, Sensitivity] = {}
    """Sets of variants, by name."""
    reference_points: ReferencePoints = ReferencePoints()
    """The limit reference point."""
    projections: Projections | None = None
    """Leave out for none; `{}` takes the defaults."""
    report: Report = Report()
    """The paper."""
    places: SkipJsonSchema[dict[str, str]] = {}
    """File and line of each dotted key. The loader fills this in."""

    @field_validator("version")
    @classmethod
    def _known_version(cls, version: int) -> int:
        if version != VERSION:
            raise mistake(f"this kobeflow reads version {VERSION}. Write 'version: 1', or upgrade kobeflow.")
        return version

    @model_validator(mode="after")
    def _model_names_are_sound(self) -> Self:
        folders: dict[tuple[str, str], str] = {}
        for block in ("models", "sensitivities"):
            for name in getattr(self, block):
                other = folders.setdefault((block, file_name(name).casefold()), name)
                if other != name:
                    raise mistake(f"differs from '{other}' only in letter case. Rename one.", block, name)
        named: list[tuple[str, tuple[str | int, ...]]] = [(self.base_model, ("base_model",))]
        for i, row in enumerate(self.report.reproduces.values if self.report.reproduces else []):
            named += [(name, ("reproduces", "values", i)) for name in (*row.values, *row.intervals)]
        for name, keys in named:
            if name not in self.models:
                raise mistake(f"there is no model '{name}'. {suggest(name, self.models)}", "report", *keys)
        return self

    @model_validator(mode="after")
    def _variants_are_models(self) -> Self:
        for name, sensitivity in self.sensitivities.items():
            if sensitivity.of and sensitivity.of not in self.models:
                hint = suggest(sensitivity.of, self.models)
                raise mistake(f"there is no model '{sensitivity.of}'. {hint}", "sensitivities", name, "of")
            try:
                self.stated_variants(name)
            except InputError as error:
                raise mistake(str(error), "sensitivities", name) from None
        return self

    @model_validator(mode="after")
    def _derived_priors_exist(self) -> Self:
        simulation = self.prior_simulation
        if simulation and simulation.mean_weight and not self.data.weights:
            raise mistake("this needs fish weights. Add 'data.weights'.", "prior_simulation", "mean_weight")
        for keys, model in self._stated_models():
            for prior in model.derived_priors():
                if not simulation or prior not in simulation.provides():
                    message = f"nothing derives '{prior}'. Add '{_DERIVED_BY[prior]}', or state the prior."
                    raise mistake(message, *keys, "priors", prior)
        return self

    @model_validator(mode="after")
    def _script_matches_tables(self) -> Self:
        prepared = any(table.prepared for table in self.all_tables())
        if prepared and not self.data.prepare:
            raise mistake("a prepared table needs a script. Add 'prepare: prepare.py'.", "data")
        if (self.data.prepare or self.data.sources) and not prepared:
            raise mistake("no table uses the prepared files. Write one as {prepared: catch.csv}.", "data", "prepare")
        return self

    @property
    def base_model(self) -> str:
        return self.report.base_model or next(iter(self.models))

    @property
    def stock_name(self) -> str:
        return self.stock.name or self.name

    def varied_model(self, sensitivity: str) -> str:
        return self.sensitivities[sensitivity].of or self.base_model

    def stated_variants(self, sensitivity: str) -> dict[str, Family]:
        return self.sensitivities[sensitivity].stated_variants(self.models[self.varied_model(sensitivity)])

    def _stated_models(self) -> list[tuple[tuple[str, str], Family]]:
        """Every model and variant, with the keys that declare it."""
        models: list[tuple[tuple[str, str], Family]] = [(("models", n), model) for n, model in self.models.items()]
        return models + [
            (("sensitivities", n), v) for n in self.sensitivities for v in self.stated_variants(n).values()
        ]

    def own_observations(self) -> list[Observations]:
        """The tables of each model or variant that replaces some of the study's."""
        return [self.data.observations(model.data) for _, model in self._stated_models() if model.data]

    def all_tables(self) -> list[Table]:
        return [table for block in (self.data, *self.own_observations()) for table in block.tables().values()]

    def prepared_names(self) -> list[str]:
        return sorted({table.prepared for table in self.all_tables() if table.prepared})

    def error(self, message: str) -> InputError:
        """Put the file and line before a message that starts with a dotted key."""
        key = max((key for key in self.places if message.startswith(key)), key=len, default=None)
        return InputError(message if key is None else f"{self.places[key]}: {message}")
