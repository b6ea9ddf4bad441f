"""The translation of SPiCT's objects."""

from typing import Any

from kobeflow.peers.elements import Elements
from kobeflow.peers.translation import Translation

PROGRAM = "SPiCT"
KNOWN_VERSIONS = ("1.3.9",)


def recognises(values: dict[str, Any]) -> bool:
    """Say whether a list is SPiCT's inputs, or one of its fits."""
    return "inp" in values or "obsC" in values


def translate(top: Elements, translation: Translation) -> None:
    """Fill in `translation` from the object, and account for each of its elements."""
    raise NotImplementedError
