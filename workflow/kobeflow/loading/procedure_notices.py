"""What the procedures assume of the data, where the user may have meant something else."""

from collections.abc import Iterator, Mapping

import numpy as np

from kobeflow.base.wording import listing, year_spans
from kobeflow.data.observations import StockData
from kobeflow.loading.schema import Study
from kobeflow.management.catch_account import CatchAccount, known_catch
from kobeflow.procedures.history import History

_OTHER_CATCH = 0.05  # the difference in recent catch that makes a limit mean something else to a model
_RECENT_YEARS = 3


def procedure_notices(study: Study, history: History, by_model: Mapping[str, StockData]) -> Iterator[str]:
    """Yield a notice for each such assumption. `by_model` has the tables of the models and of the grids' members."""
    if len(gaps := history.years[np.isnan(history.catch)]):
        yield (
            f"The procedures take the catch of {year_spans(gaps)} to be unknown, for some of its periods are missing. "
            "If nothing was caught in those, enter them as 0."
        )
        if study.management.previous_limit is None and gaps[-1] > history.recent_known_years[0]:
            yield f"The limit in force is taken from the catch of {year_spans(history.recent_known_years)}."
    for name, procedure in study.procedures.items():
        stated = [key for key in ("reference", "trigger", "harvest_rate") if getattr(procedure.rule.block, key, None)]
        if stated and len(procedure.index) > 1 and not procedure.index_divisors:
            yield (
                f"Procedure {name} states its {listing(stated)}, but its indices are scaled by their means in the "
                "present data, which move as years are added. To apply a rule that was adopted earlier, give "
                "'index_divisors', as that run wrote them in its folder 'procedures'."
            )
    in_reported_catch = study.projections and study.projections.reported_catch
    if not (in_reported_catch or study.weighing_models):
        yield from _other_catches(history, by_model)


def _other_catches(history: History, by_model: Mapping[str, StockData]) -> Iterator[str]:
    ours = history.account.recent_removals(_RECENT_YEARS)
    for name, data in by_model.items():
        catch = known_catch(data)
        theirs = CatchAccount(catch.years, catch.total).recent_removals(_RECENT_YEARS)
        if abs(theirs - ours) > _OTHER_CATCH * ours:
            yield (
                f"The procedures start from a recent catch of {ours:,.6g}, but {name} fits one of {theirs:,.6g}, and "
                "takes a limit for all of its removals. If a limit covers only the study's catch, name those columns "
                "under 'projections.reported_catch'."
            )
