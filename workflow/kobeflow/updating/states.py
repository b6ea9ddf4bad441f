"""The model, the data and the advice settings after each step of the bridge."""

from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

from pydantic import TypeAdapter, ValidationError

from kobeflow.data.observations import StockData
from kobeflow.errors import InputError
from kobeflow.families import Family, Model
from kobeflow.loading.projection_checks import projection_fault
from kobeflow.study.priors import Derived
from kobeflow.study.projections import Projections
from kobeflow.updating.old_data import has_new_catch, same_data, with_old_index_years, with_old_years
from kobeflow.updating.route import TIMING, Route, Step, value_at


@dataclass(frozen=True)
class State:
    model: dict[str, Any]
    data: StockData
    derived: Derived
    advice: dict[str, Any]

    def fits_as(self, other: "State") -> bool:
        if self.model != other.model or not self._same_data(other):
            return False
        return self.fault() != "" or all(
            repr(self.derived[name]) == repr(other.derived.get(name)) for name in self.family().derived_priors()
        )

    def _same_data(self, other: "State") -> bool:
        """Of the series that the model fits, at the times that it takes them."""
        try:
            a, b = (self.family().select(state.data) for state in (self, other))
        except (InputError, ValidationError):
            return same_data(self.data, other.data)
        a, b = (StockData(seen.catch, seen.indices) for seen in (a, b))
        return same_data(a, b) and bool((abs(a.indices.decimal_year - b.indices.decimal_year) < 1e-5).all())

    def family(self) -> Family:
        return TypeAdapter(Model).validate_python(self.model)

    def projections(self) -> Projections | None:
        return self.advice["projections"] and Projections.model_validate(self.advice["projections"])

    def fault(self) -> str:
        """Why these settings and these data do not go together. A later step will mend it."""
        try:
            model = self.family()
            spec = self.projections()
            model.check(model.select(self.data))
        except InputError as error:
            return str(error)
        except ValidationError as error:
            return error.errors()[0]["msg"]
        if missing := set(model.derived_priors()) - set(self.derived):
            return f"the derived prior on {min(missing)} was not kept"
        return projection_fault(spec, int(self.data.catch.years[-1])) if spec else ""


def _with(values: dict[str, Any], source: dict[str, Any], changed: list[tuple[str, ...]]) -> dict[str, Any]:
    values = deepcopy(values)
    for keys in changed:
        value_at(values, keys[:-1])[keys[-1]] = value_at(source, keys)
    return values


def _moved_on(old: dict[str, Any], new: dict[str, Any], years: int) -> dict[str, Any]:
    """The old advice, for the years that today's is for. If today has none, its years move with the data."""
    if not (then := old["projections"]):
        return old
    now = new["projections"]
    if now:
        timing = {key: now[key] for key in TIMING}
        year = value_at(next(iter(now["advice"]), None), ("year",))
    else:
        timing = {"start_year": then["start_year"] and then["start_year"] + years}
        year = None
    goals = [goal | {"year": year if now else goal["year"] and goal["year"] + years} for goal in then["advice"]]
    return old | {"projections": then | timing | {"advice": goals}}


def _after(state: State, step: Step, route: Route, old: StockData, new: State) -> State:
    match step.kind:
        case "revised":
            return replace(state, data=with_old_years(old, new.data))
        case "new_catch" if has_new_catch(old, new.data):
            advice = _moved_on(state.advice, new.advice, int(new.data.catch.years[-1] - old.catch.years[-1]))
            return replace(state, data=with_old_index_years(old, new.data), advice=advice)
        case "new_index":
            return replace(state, data=new.data)
        case "derived":
            return replace(state, derived={**state.derived, **new.derived})
        case "model":
            whole = step.keys == [("family",)]
            return replace(state, model=route.new_model if whole else _with(state.model, new.model, step.keys))
        case "advice":
            return replace(state, advice=_with(state.advice, new.advice, step.keys))
    return state


def states(route: Route, old: StockData, old_derived: Derived, new: StockData, new_derived: Derived) -> list[State]:
    """One for each step. The last is today's assessment."""
    state = State(route.old_model, old, old_derived, route.old_advice)
    # A prior that becomes a derived one takes today's simulation at once.
    used = {name: old_derived[name] for name in state.family().derived_priors() if name in old_derived}
    state = replace(state, derived={**new_derived, **used})
    today = State(route.new_model, new, new_derived, route.new_advice)
    found = []
    for step in route.steps():
        found.append(state := _after(state, step, route, old, today))
    return found
