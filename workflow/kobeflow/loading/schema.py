"""The whole study: the blocks of its file, with the checks that span them."""

from collections.abc import Iterable
from typing import Self

from pydantic import field_validator, model_validator

from kobeflow.base.files import file_name
from kobeflow.errors import InputError, suggest
from kobeflow.loading.blocks import Blocks
from kobeflow.loading.bridge_keys import check_bridge_keys
from kobeflow.loading.derived_joint_checks import derived_joint_fault
from kobeflow.loading.procedure_keys import check_procedure_keys
from kobeflow.loading.report_checks import check_report
from kobeflow.loading.status_checks import check_status_keys
from kobeflow.study.base import mistake
from kobeflow.study.data import SprSource
from kobeflow.study.prior_simulation import BIOLOGY

VERSION = 1
_NEED_MODELS = ("prior_simulation", "sensitivities", "grids", "projections", "self_test", "evaluation", "peer")
_RISING_DETAIL = ("years", "index_times", "within_year")
_DERIVED_BY = {
    **dict.fromkeys(("r", *BIOLOGY), "prior_simulation"),
    "K": "prior_simulation.pushforward",
    "sigma_f": "prior_simulation.pushforward.sigma_f",
    "depletion": "prior_simulation.mean_weight",
}


class Study(Blocks):
    """One assessment."""

    @field_validator("version")
    @classmethod
    def _known_version(cls, version: int) -> int:
        if version != VERSION:
            raise mistake(f"this kobeflow reads version {VERSION}. Write 'version: 1', or upgrade kobeflow.")
        return version

    @model_validator(mode="after")
    def _share_the_lengths(self) -> Self:
        """Copy the lengths into the blocks that need them, for a job is given one block and not the whole study.

        The study is frozen, hence `vars`.
        """
        lengths = self.lengths
        trend = self.trend
        source = SprSource(lengths=lengths, in_trend=bool(trend and not trend.index)) if lengths else None
        vars(self)["data"] = self.data.model_copy(update={"spr_source": source})
        if lengths and trend and "at_bound" not in trend.model_fields_set:
            vars(self)["trend"] = trend.model_copy(update={"at_bound": lengths.at_bound})
        return self

    @model_validator(mode="after")
    def _share_the_limit(self) -> Self:
        """Give each goal on depletion its level, so that every job that seeks the advice has it."""
        if self.projections:
            vars(self)["projections"] = self.projections.with_limit(self.reference_points.limit_depletion)
        return self

    @model_validator(mode="after")
    def _has_work(self) -> Self:
        if self.models and not self.data.catch:
            raise mistake("the key 'catch' is missing. Add it.", "data")
        if not self.models:
            read = ("truth", "catch", "index", "index_se") if self.procedures else ("truth",)
            needing = [key for key in _NEED_MODELS if getattr(self, key)]
            needing += [f"data.{key}" for key in self.data.tables() if key not in read]
            if needing or not (self.stock_recruit or self.lengths or self.trend or self.procedures):
                reason = f", which '{needing[0]}' needs" if needing else ""
                raise mistake(f"the key 'models' is missing{reason}. Add it, with one model or more.")
        if self.trend and not (self.trend.index or self.lengths):
            raise mistake("there is nothing to combine. Give 'index' here, or add 'lengths'.", "trend")
        return self

    @model_validator(mode="after")
    def _names_make_distinct_folders(self) -> Self:
        blocks: dict[str, Iterable[str]] = {
            "models": self.models,
            "sensitivities": self.sensitivities,
            "grids": self.grids,
            "stock_recruit": self.scenarios,
        }
        for block, names in blocks.items():
            by_folder: dict[str, str] = {}
            for name in names:
                other = by_folder.setdefault(file_name(name).casefold(), name)
                if other != name:
                    raise mistake(f"differs from '{other}' only in letter case. Rename one.", block, name)
        return self

    @model_validator(mode="after")
    def _labels_are_distinct(self) -> Self:
        shown = [model.label or name for name, model in self.models.items()]
        for name, model in self.models.items():
            if model.label and (shown.count(model.label) > 1 or not model.label.strip()):
                raise mistake(
                    "a reader could not tell this model by that label. Give it its own.", "models", name, "label"
                )
        return self

    @model_validator(mode="after")
    def _named_models_exist(self) -> Self:
        if self.base_model:
            self._require_model(self.base_model, "report", "base_model")
        check_status_keys(self)
        for name in self.retrospective.models or []:
            self._require_model(name, "retrospective", "models")
        return self

    def _require_model(self, name: str, *keys: str | int) -> None:
        """Refuse a name that is no model's. `keys` say where the study file has it."""
        if name not in self.models:
            raise mistake(f"there is no model '{name}'. {suggest(name, self.models)}", *keys)

    @model_validator(mode="after")
    def _variants_are_models(self) -> Self:
        for name, sensitivity in self.sensitivities.items():
            if sensitivity.of:
                self._require_model(sensitivity.of, "sensitivities", name, "of")
            try:
                self.stated_variants(name)
            except InputError as error:
                raise mistake(str(error), "sensitivities", name) from None
        return self

    @model_validator(mode="after")
    def _members_are_models(self) -> Self:
        for name, grid in self.grids.items():
            for model in grid.of:
                self._require_model(model, "grids", name, "of")
            if "hindcast" in grid.weights and not self.retrospective.peels:
                raise mistake("hindcast weights need peels. Raise retrospective.peels.", "grids", name, "weights")
            try:
                self.grid_samples(name)
            except InputError as error:
                raise mistake(str(error), "grids", name) from None
        return self

    @model_validator(mode="after")
    def _headline_is_an_ensemble(self) -> Self:
        if headline := self.report.headline:
            grid = self.grids.get(headline.grid)
            if not grid:
                hint = suggest(headline.grid, self.grids) if self.grids else "Add it under 'grids'."
                raise mistake(f"there is no grid '{headline.grid}'. {hint}", "report", "headline", "grid")
            if headline.weighting and headline.weighting not in grid.weights:
                message = f"that grid is not pooled by '{headline.weighting}'. Add it to the grid's 'weights'."
                raise mistake(message, "report", "headline", "weighting")
        return self

    @model_validator(mode="after")
    def _self_tests_have_an_index(self) -> Self:
        for name in self.self_tested:
            self._require_model(name, "self_test", "models")
            if not self._fits_series(self.models[name]):
                raise mistake(f"model '{name}' has no index to simulate. Name another under 'models'.", "self_test")
        return self

    @model_validator(mode="after")
    def _spr_can_be_fitted(self) -> Self:
        owners = [(keys, model.data) for keys, model in self._stated_models() if model.data]
        for keys, own in [((), None), *owners]:
            tables = self.data.observations(own)
            place = (*keys, "data", "spr_index")
            if tables.spr_index == "none":
                continue
            if not tables.spr_source:
                raise mistake("there are no lengths to estimate SPR from. Add 'lengths', or remove this.", *place)
            if tables.spr_index == "trend" and not tables.spr_source.in_trend:
                hint = "Remove 'trend.index'" if self.trend else "Add 'trend: {}'"
                raise mistake(f"there is no trend of SPR to fit. {hint}, or write 'spr_index: by_fleet'.", *place)
            if tables.fits_spr and tables.trend_index and tables.spr_source.in_trend:
                message = "with 'trend_index', the lengths would count twice. Use spr_index alone; it can be 'trend'."
                raise mistake(message, *place)
        return self

    @model_validator(mode="after")
    def _previous_has_a_present(self) -> Self:
        if self.previous and not (self.models or self.trend or (self.stock_recruit and self.stock_recruit.has_status)):
            raise mistake("there is no model, probable status or trend to set it beside. Remove it.", "previous")
        check_bridge_keys(self)
        return self

    @model_validator(mode="after")
    def _peer_suits_its_model(self) -> Self:
        if not self.peer:
            return self
        self._require_model(self.peer_model, "peer", "model")
        known = [*type(self.models[self.peer_model].priors).model_fields, "shape"]
        for position, key in enumerate(self.peer.added_priors):
            # A prior of one series has its name after the key, as in `q.Survey`.
            if key.partition(".")[0] not in known:
                message = f"model '{self.peer_model}' has no prior '{key}'. {suggest(key, known)}"
                raise mistake(message, "peer", "added_priors", position)
        return self

    @model_validator(mode="after")
    def _trend_exists(self) -> Self:
        if self.fits_trend and not self.trend:
            raise mistake("there is no trend to fit. Add 'trend: {}', or remove 'trend_index'.", "data", "trend_index")
        return self

    @model_validator(mode="after")
    def _derived_priors_exist(self) -> Self:
        simulation = self.prior_simulation
        if simulation and simulation.mean_weight and not self.data.weights:
            raise mistake("this needs fish weights. Add 'data.weights'.", "prior_simulation", "mean_weight")
        for keys, model in self._stated_models():
            if fault := derived_joint_fault(model, simulation, self.data):
                raise mistake(fault, *keys, "priors", "joint")
            for prior in model.derived_priors():
                if not simulation or prior not in simulation.provides():
                    message = f"nothing derives '{prior}'. Add '{_DERIVED_BY[prior]}', or state the prior."
                    raise mistake(message, *keys, "priors", prior)
        return self

    @model_validator(mode="after")
    def _reported_share_is_of_one_series(self) -> Self:
        stated = self.projections.reported_catch if self.projections else None
        if not stated:
            return self
        keys = ("projections", "reported_catch")
        for name, model in self.projected_models().items():
            if stated.share is not None and self.data.observations(model.data).catch != self.data.catch:
                message = f"'{name}' fits another catch series, of which the same share cannot be the reported catch."
                raise mistake(f"{message} Name the reported 'columns' instead.", *keys, "share")
            if counted := set(stated.columns or []) & set(model.catch_in_numbers()):
                message = f"'{min(counted)}' counts fish, and the removals are in weight. State the 'share' instead."
                raise mistake(message, *keys, "columns")
        return self

    @model_validator(mode="after")
    def _procedures_have_their_parts(self) -> Self:
        check_procedure_keys(self)
        return self

    @model_validator(mode="after")
    def _paper_can_be_arranged(self) -> Self:
        check_report(self)
        return self

    @model_validator(mode="after")
    def _script_matches_tables(self) -> Self:
        prepared = any(table.prepared for table in self.all_tables())
        if prepared and not self.data.prepare:
            raise mistake("a prepared table needs a script. Add 'prepare: prepare.py'.", "data")
        if (self.data.prepare or self.data.sources) and not prepared:
            raise mistake("no table uses the prepared files. Write one as {prepared: catch.csv}.", "data", "prepare")
        return self

    @model_validator(mode="after")
    def _say_what_models_name(self) -> Self:
        """Tell the readers which tables' columns every model names, and the most detail that any model can use."""
        models = [model for _, model in self._stated_models()]
        chosen = []
        if models and all(getattr(model, "fleets", None) for model in models):
            chosen.append("catch")
        if models and all(model.indices is not None for model in models):
            chosen.append("index")
        detail = max((model.detail for model in models), key=_RISING_DETAIL.index, default="years")
        vars(self)["data"] = self.data.model_copy(update={"named_by_models": chosen, "detail": detail})
        return self
