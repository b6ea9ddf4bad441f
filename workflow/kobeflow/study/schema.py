"""The whole study file, and the checks that span its blocks."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator
from pydantic.json_schema import SkipJsonSchema

from kobeflow.errors import InputError, suggest
from kobeflow.families import Model
from kobeflow.files import file_name
from kobeflow.study.base import Block, Name, mistake
from kobeflow.study.data import Data
from kobeflow.study.prior_simulation import PriorSimulation
from kobeflow.study.report import Report, Stock
from kobeflow.study.settings import Gate, Projections, Retrospective, Sampler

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
    def _derived_priors_exist(self) -> Self:
        simulation = self.prior_simulation
        if simulation and simulation.mean_weight and not self.data.weights:
            raise mistake("this needs fish weights. Add 'data.weights'.", "prior_simulation", "mean_weight")
        for name, model in self.models.items():
            for prior in model.derived_priors():
                if not simulation or prior not in simulation.provides():
                    message = f"nothing derives '{prior}'. Add '{_DERIVED_BY[prior]}', or state the prior."
                    raise mistake(message, "models", name, "priors", prior)
        return self

    @model_validator(mode="after")
    def _model_names_are_sound(self) -> Self:
        folders: dict[str, str] = {}
        for name in self.models:
            other = folders.setdefault(file_name(name).casefold(), name)
            if other != name:
                raise mistake(f"differs from '{other}' only in letter case. Rename one.", "models", name)
        named: list[tuple[str, tuple[str | int, ...]]] = [(self.base_model, ("base_model",))]
        for i, row in enumerate(self.report.reproduces.values if self.report.reproduces else []):
            named += [(name, ("reproduces", "values", i)) for name in (*row.values, *row.intervals)]
        for name, keys in named:
            if name not in self.models:
                raise mistake(f"there is no model '{name}'. {suggest(name, self.models)}", "report", *keys)
        return self

    @property
    def base_model(self) -> str:
        return self.report.base_model or next(iter(self.models))

    @property
    def stock_name(self) -> str:
        return self.stock.name or self.name

    def error(self, message: str) -> InputError:
        """Put the file and line before a message that starts with a dotted key."""
        key = max((key for key in self.places if message.startswith(key)), key=len, default=None)
        return InputError(message if key is None else f"{self.places[key]}: {message}")
