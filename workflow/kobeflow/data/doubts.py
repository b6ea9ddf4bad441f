"""What is done about a reason to think that some columns are not what they would be taken for."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from kobeflow.base.wording import listing
from kobeflow.data.choices import MOST_SHOWN, Choice
from kobeflow.data.number_table import NOT_USED
from kobeflow.data.series import SeriesTable

KINDS = {
    "limit": "a limit or advice",
    "effort": "effort",
    "index": "an index",
    "survey": "a survey",
    "error": "an error",
    "lower limit": "a lower limit",
    "upper limit": "an upper limit",
    "other": "another quantity",
    "catch": "catch",
    "landings": "landings",
    "discards": "discards",
    "total": "a total",
}


@dataclass(frozen=True)
class Doubt:
    reason: str
    choices: list[Choice] = field(default_factory=list)
    by_numbers: bool = False
    """The numbers show it, so it is worth a notice even where the study has made the choice."""
    outweighed: bool = False
    """The headings are better evidence to the contrary."""


def quoted(names: Iterable[str]) -> str:
    return listing(f"'{name}'" for name in names)


def only(names: Iterable[str], meaning: str = "") -> Choice:
    kept = list(names)
    return Choice(meaning or f"only {quoted(kept)}", {"columns": kept})


def without(names: list[str], *left_out: str) -> Choice:
    return only((name for name in names if name not in left_out), f"without {quoted(left_out)}")


def stop_at(
    table: SeriesTable, doubt: Doubt, last_resort: Choice, doubts_of: Callable[[list[str]], Iterable[Doubt]]
) -> None:
    """Once pasted, a line is trusted. So each, but for the last resort, also settles the doubts that it would leave."""
    choices: list[Choice] = []
    reasons = [doubt.reason]
    for choice in (choice for choice in doubt.choices[:MOST_SHOWN] if choice.settings["columns"]):
        listed = kept = table.match(choice.settings["columns"])
        while kept and (left := next((one for one in doubts_of(kept) if not one.outweighed), None)):
            reasons += [] if choices else [left.reason]
            kept = next((one.settings["columns"] for one in left.choices if len(one.settings) == 1), [])
        settings: dict[str, Any] = choice.settings | {"columns": kept}
        if errors := {name: own for name, own in settings.pop("error_columns", {}).items() if name in kept}:
            settings["error_columns"] = errors
        if kept and ("errors" not in settings or len(errors) == len(kept)):
            dropped = [name for name in listed if name not in kept]
            choices.append(Choice(choice.meaning + (f"; also without {quoted(dropped)}" if dropped else ""), settings))
    distinct: list[Choice] = []
    for choice in (*choices[: MOST_SHOWN - 1], last_resort):
        if len(choice.settings) == 1:
            choice = Choice(choice.meaning, {"columns": table.shortest(choice.settings["columns"])})
        if choice.settings not in (one.settings for one in distinct):
            distinct.append(choice)
    table.ask(f"{'. Also, '.join(list(dict.fromkeys(reasons))[:4])}.", distinct)


def note(table: SeriesTable, doubts: Iterable[Doubt], because: str) -> None:
    if doubt := next((doubt for doubt in doubts if doubt.by_numbers), None):
        table.notice(f"{doubt.reason}. {because}.")


def pass_over(table: SeriesTable, names: Iterable[str], reason: str = "") -> None:
    for name in names:
        kind = KINDS.get(table.says(name).kind)
        table.assign([name], NOT_USED, "; ".join(filter(None, [reason, kind and f"headed as {kind}"])))
