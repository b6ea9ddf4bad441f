"""kobeflow's messages and numbers in another language.

A message is its English words, with a `{name}` for each value. The catalogues are `report/languages/<code>.po`.
"""

import re
from collections.abc import Iterable, Sized
from functools import cache, cached_property
from pathlib import Path
from typing import Literal

from babel import Locale
from babel.lists import format_list
from babel.messages.catalog import Catalog, Message
from babel.messages.pofile import PoFileError, read_po
from babel.numbers import get_decimal_symbol, get_group_symbol

from kobeflow import resources
from kobeflow.base.po_lines import check_lines
from kobeflow.base.wording import listing
from kobeflow.errors import InputError

Other = Literal["fr", "es"]
"""The code of a language that has a catalogue."""
PLACEHOLDER = re.compile(r"\{(\w+)\}")
_NO_BREAK = "\u00a0"
_BEFORE_A_SIGN = re.compile(r" (?=[:;?!»%])|(?<=«) ")
# A value that is nothing but numbers, such as "1,200 ± 40", ">99%" or "62% to 83%†"
_NUMBERS = re.compile(r"(?=.*\d)(?:[\d.,%<>≤≥≈±×∞⁻⁰¹²³⁴⁵⁶⁷⁸⁹+−–/()† -]|(?<= )to(?= )|(?<=\d)e(?=[-+]\d))+")
_SEPARATOR = re.compile(r"(?<=\d)[.,](?=\d)")


class Local(str):
    """Text whose numbers are in the language's form already. Converted again, a Spanish 0,125 would become 0.125."""


def catalogue_file(code: str) -> Path:
    """Give the file of kobeflow's own translations into a language."""
    return resources.REPORT / "languages" / f"{code}.po"


def read_catalogue(file: Path, code: str) -> Catalog:
    """Read a .po file. A translation must have just the values of its English, or a number would be lost."""
    try:
        lines = file.read_text(encoding="utf-8-sig").splitlines()
        check_lines(file, lines)
        catalogue = read_po(lines, locale=code, abort_invalid=True)
    except UnicodeDecodeError:
        raise InputError(f"{file}: not UTF-8 text. Save it as UTF-8.") from None
    except (PoFileError, OSError, ValueError) as error:
        raise InputError(f"{file}: this cannot be read as a .po file ({error}). Correct it.") from None
    if catalogue.locale and catalogue.locale.language != code:
        raise InputError(f"{file}: its header says that its language is {catalogue.locale}, and not {code}.")
    for message in catalogue:
        if message.id:
            _check_values(file, message)
    return catalogue


def forms(words: str | Iterable[str] | None) -> list[str]:
    """List a message's one form, or its singular and its plural."""
    return [words] if isinstance(words, str) else list(words or [])


def _check_values(file: Path, message: Message) -> None:
    needed = set(PLACEHOLDER.findall(forms(message.id)[0]))
    for translated in forms(message.string):
        if translated and set(PLACEHOLDER.findall(translated)) != needed:
            values = listing(f"{{{name}}}" for name in sorted(needed)) or "nothing"
            raise InputError(
                f"{file}, line {message.lineno}: the translation must have in braces just what the English has, "
                f"which is {values}. Correct it."
            )


def read_corrections(file: Path, code: str) -> Catalog:
    """Read a study's own translations. One that would correct nothing is refused, for its author expects to see it."""
    corrections = read_catalogue(file, code)
    if not len(corrections):
        raise InputError(f"{file}: this has no message to correct. Copy one from {catalogue_file(code)}.")
    ours = _our_catalogue(code)
    for message in corrections:
        if not message.id:
            continue
        known = ours.get(message.id, message.context)
        if known is None or forms(known.id) != forms(message.id):
            raise InputError(
                f"{file}, line {message.lineno}: kobeflow has no such English message. "
                f"Copy it exactly from {catalogue_file(code)}, or remove it."
            )
        if not is_translated(message):
            raise InputError(
                f"{file}, line {message.lineno}: this translation is empty or marked fuzzy, and would not be used. "
                "Finish it, or remove it."
            )
    return corrections


@cache
def _our_catalogue(code: str) -> Catalog:
    return read_catalogue(catalogue_file(code), code)


def is_translated(message: Message) -> bool:
    """Say whether a message has a finished translation, with a singular and a plural where the English has both."""
    return not message.fuzzy and len(_translations(message)) >= len(forms(message.id))


def _translations(message: Message) -> list[str]:
    """Some editors add a form for millions between the singular and the plural, which may be left empty."""
    return [_typeset(words) for words in forms(message.string) if words.strip()]


def _typeset(words: str) -> str:
    """Let a translator type plain apostrophes, and plain spaces where French has ones that do not break."""
    return _BEFORE_A_SIGN.sub(_NO_BREAK, words).replace("'", "’")


class Language:
    """A language's words and its way of writing numbers. A message that it lacks stays in English, and is not lost."""

    def __init__(self, code: str = "en", corrections: Path | None = None) -> None:
        self.code = code
        self.is_english = code == "en"
        self.tag = "en-GB" if self.is_english else code
        """What a document's `lang` is set to."""
        self._corrections = corrections

    @cached_property
    def _messages(self) -> dict[str, list[str]]:
        """The forms of each translation, by the first form of its English. A correction takes the place of ours."""
        if self.is_english:
            return {}
        messages = list(_our_catalogue(self.code))
        if self._corrections:
            messages += read_corrections(self._corrections, self.code)
        return {forms(one.id)[0]: _translations(one) for one in messages if one.id and is_translated(one)}

    @cached_property
    def _locale(self) -> Locale:
        return Locale.parse(self.code)

    def words(self, message: str) -> str:
        """Translate a message, and leave its placeholders open."""
        return self._messages.get(message, [message])[0]

    def counted_words(self, one: str, many: str, count: float | Sized) -> str:
        """Translate the form of a message that goes with a count, or with the length of a list."""
        number = len(count) if isinstance(count, Sized) else int(count)
        known = self._messages.get(one, [one, many])
        return known[0] if self._locale.plural_form(number) == "one" else known[-1]

    def say(self, message: str, /, **values: object) -> str:
        """Translate a message, and put in its values as they are."""
        return with_values(self.words(message), **values)

    def plural(self, one: str, many: str, count: float | Sized, /, **values: object) -> str:
        """Do likewise for a message that has a singular and a plural."""
        return with_values(self.counted_words(one, many, count), **values)

    def numbers(self, value: object) -> str:
        """Rewrite a value that is nothing but numbers in English form. Any other is given as it is.

        Only the signs between the digits change, so no language can round a number differently.
        """
        english = value if isinstance(value, str) else str(value)
        if self.is_english or isinstance(english, Local) or not _NUMBERS.fullmatch(english):
            return english
        symbols = {".": get_decimal_symbol(self._locale), ",": get_group_symbol(self._locale)}
        local = _SEPARATOR.sub(lambda found: symbols[found[0]], english)
        percent_sign = self._locale.percent_formats[None].suffix[0]
        local = re.sub(r"^-", "−", local.replace("%", percent_sign))
        low, to, high = local.partition(" to ")
        return Local(self.say("{low} to {high}", low=low, high=high) if to else local)

    def listing(self, items: Iterable[object]) -> str:
        """Join items as in "a, b and c"."""
        if self.is_english:
            return listing(items)
        return format_list([str(item) for item in items], locale=self._locale)

    def in_quotes(self, words: object) -> str:
        """Put a name in the language's quotation marks."""
        return self.say("“{name}”", name=words)

    def month(self, number: int) -> str:
        """Name a month, where January is 1."""
        return str(self._locale.months["format"]["wide"][number])

    def own(self, name: str) -> str:
        """Name this language's version of a file or a figure: `summary-fr` for `summary`."""
        return name if self.is_english else f"{name}-{self.code}"


def with_values(words: str, /, **values: object) -> str:
    """Fill the placeholders of a message. Braces within a value are left alone."""
    return PLACEHOLDER.sub(lambda found: str(values[found[1]]), words)


ENGLISH = Language()
