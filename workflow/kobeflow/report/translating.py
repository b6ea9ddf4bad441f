"""The names by which a template speaks in its document's language."""

import re
from collections.abc import Sized
from functools import partial
from typing import Any

from jinja2.runtime import LoopContext

from kobeflow.base.language import Language, with_values
from kobeflow.report.formats import and_or_comma, chance_error
from kobeflow.report.markdown import Markup, text

# In escaped text: a placeholder or a star, and else any other escape, which must be passed over whole
_KEPT = re.compile(r"(\\\{(?:\w|\\_)+\\\}|\\\*)|\\.")


def _as_markdown(language: Language, words: str) -> str:
    """Escape a translation, which may be a study's own, but for its stars and its placeholders."""
    if language.is_english:
        return words
    return _KEPT.sub(lambda found: found[1].replace("\\", "") if found[1] else found[0], text(words))


def printed(language: Language, value: object) -> Markup:
    """Write a value as text, and a number in the language's way. `Markup`, as of a user's name, stays as it is."""
    if isinstance(value, Markup) or language.is_english:
        return text(value)
    local = language.numbers(value)
    return text(value) if local == str(value) else text(local)


class Messages:
    """A language's messages as Markdown. They may have emphasis, and their values are escaped."""

    def __init__(self, language: Language) -> None:
        self._language = language

    def say(self, message: str, /, **values: object) -> Markup:
        """Translate a message, and put in its values."""
        return self._filled(self._language.words(message), values)

    def plural(self, one: str, many: str, count: float | Sized, /, **values: object) -> Markup:
        """Do likewise for a message that has a singular and a plural."""
        return self._filled(self._language.counted_words(one, many, count), values)

    def _filled(self, words: str, values: dict[str, object]) -> Markup:
        escaped = {name: printed(self._language, value) for name, value in values.items()}
        return Markup(with_values(_as_markdown(self._language, words), **escaped))


def message_names(language: Language) -> dict[str, Any]:
    """Give `say` and `plural`, and the language that they speak."""
    messages = Messages(language)
    return {"say": messages.say, "plural": messages.plural, "language": language}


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
        "chance_error": partial(chance_error, language=language),
        "in_quotes": language.in_quotes,
        "words": lambda count: f"{count:,}",  # a number in words would have to agree with its noun
    }
