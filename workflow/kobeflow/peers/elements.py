"""The elements of one of a peer's lists, with an account of which were dealt with, so that none is lost in silence."""

from typing import Any

import numpy as np

from kobeflow.peers.translation import Translation


class Malformed(Exception):
    """An element is absent or is not as the peer makes it, so the translation cannot go on. The message names it."""


class Elements:
    """A named list of R. To read an element accounts for it, and so does `leave`. `close` deals with the rest.

    A reader raises `Malformed` if its element is absent or `NULL`, unless it is given a default.
    """

    def __init__(self, values: Any, place: str, translation: Translation) -> None:
        """`place` is the list's name in R, such as `inp$priors`, and is empty for the object itself."""
        if not isinstance(values, dict):
            raise Malformed(f"{place or 'the object'} should be a list with names")
        self.values = values
        self.place = place
        self._translation = translation
        self._open = dict.fromkeys(name for name, value in values.items() if value is not None)

    def __contains__(self, name: str) -> bool:
        return self.values.get(name) is not None

    def full_name(self, name: str) -> str:
        """Give an element's name as it would be typed in R."""
        return f"{self.place}${name}" if self.place else name

    def take(self, name: str, default: Any = ...) -> Any:
        """Give an element as it was read."""
        self._open.pop(name, None)
        if name in self:
            return self.values[name]
        if default is ...:
            raise Malformed(f"{self.full_name(name)} is missing")
        return default

    def inner(self, name: str, default: Any = ...) -> "Elements":
        """Give an element that is itself a named list, which must be closed in its turn."""
        return Elements(self.take(name, default), self.full_name(name), self._translation)

    def numbers(self, name: str, default: Any = ..., count: int | None = None) -> np.ndarray:
        """Give an element as floats, in its own shape. With `count`, it must have so many, and none may be `NA`."""
        value = self.take(name, default)
        try:
            numbers = np.atleast_1d(np.asarray(value, dtype=float))
        except (TypeError, ValueError):
            raise Malformed(f"{self.full_name(name)} should hold numbers") from None
        if count is None:
            return numbers
        if numbers.size != count or np.isnan(numbers).any():
            raise Malformed(f"{self.full_name(name)} should be {'one number' if count == 1 else f'{count} numbers'}")
        return numbers.ravel()

    def number(self, name: str, default: Any = ...) -> float:
        """Give an element that is one number. `TRUE` is 1, and `FALSE` is 0."""
        return float(self.numbers(name, default, count=1)[0])

    def whole_number(self, name: str, default: Any = ...) -> int:
        """Give an element that is a count or a year."""
        number = self.number(name, default)
        if not number.is_integer():
            raise Malformed(f"{self.full_name(name)} should be a whole number")
        return int(number)

    def text(self, name: str, default: Any = ...) -> str:
        """Give an element that is one string."""
        values = np.asarray(self.take(name, default), dtype=object).ravel()
        if len(values) != 1 or not isinstance(values[0], str):
            raise Malformed(f"{self.full_name(name)} should be one string")
        return values[0]

    def leave(self, why: str, *names: str) -> None:
        """List those of these elements that are there, as settings that cannot change the answer."""
        present = [name for name in names if name in self]
        for name in present:
            self._open.pop(name, None)
        if present:
            self._translation.leave(why, *present)

    def close(self, why: str | None = None) -> None:
        """Refuse each element that was not dealt with. With `why`, they are listed under that reason instead.

        That is for a list of results alone, for an unknown setting could change the answer.
        """
        names = [self.full_name(name) for name in self._open]
        self._open.clear()
        if why and names:
            self._translation.leave(why, *names)
            return
        for name in names:
            hint = "If it has no bearing on the fit, set it to NULL and save the object again."
            self._translation.refuse(name, f"kobeflow does not know this element. {hint}")
