"""The names by which a template speaks in its document's language."""

from collections.abc import Sized
from typing import Any

from jinja2.runtime import LoopContext

from kobeflow.base.language import Language, with_values
from kobeflow.report.formats import and_or_comma
from kobeflow.report.markdown import Markup, text


def printed(language: Language, value: object) -> Markup:
    """Write a value as text, and a number in the language's way. `Markup`, as of a user's name, stays as it is."""
    if isinstance(value, Markup) or language.is_english:
        return text(value)
    local = language.numbers(value)
    return text(value) if local == str(value) else text(local)


def message_names(language: Language) -> dict[str, Any]:
    """Give `say` and `plural`. Their messages are Markdown, and their values are escaped."""

    def filled(words: str, values: dict[str, object]) -> Markup:
        return Markup(with_values(words, **{name: printed(language, value) for name, value in values.items()}))

    def say(message: str, /, **values: object) -> Markup:
        return filled(language.words(message), values)

    def plural(one: str, many: str, count: float | Sized, /, **values: object) -> Markup:
        return filled(language.counted_words(one, many, count), values)

    return {"say": say, "plural": plural, "language": language}


def language_filters(language: Language) -> dict[str, Any]:
    """Give the filters that take the place of the English ones."""
    if language.is_english:
        return {}

    def after_item(loop: LoopContext) -> str:
        return and_or_comma(loop).replace("and", language.say("and"))

    return {
        "listing": lambda items: Markup(language.listing(map(text, items))),
        "quoted_listing": lambda names: text(language.listing(map(language.in_quotes, names))),
        "and_or_comma": after_item,
        "in_quotes": language.in_quotes,
        "words": lambda count: f"{count:,}",  # a number in words would have to agree with its noun
    }
