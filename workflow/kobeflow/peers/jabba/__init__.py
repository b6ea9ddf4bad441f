"""The translation of JABBA's objects."""

from typing import Any

from kobeflow.peers.elements import Elements
from kobeflow.peers.translation import Translation

PROGRAM = "JABBA"
KNOWN_VERSIONS = ("2.3.5",)


def recognises(values: dict[str, Any]) -> bool:
    """Say whether a list is JABBA's inputs, or one of its fits."""
    return "jagsdata" in values or "inputseries" in values


def translate(top: Elements, translation: Translation) -> None:
    """Fill in `translation` from the object, and account for each of its elements."""
    raise NotImplementedError
