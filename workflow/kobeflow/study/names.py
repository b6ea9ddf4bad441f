"""The words that stand for the names in the tables."""

from collections.abc import Sequence

from kobeflow.base.wording import listing
from kobeflow.study.base import Block


class Names(Block):
    """A name that has no entry stands for itself."""

    models: dict[str, str] = {}
    variants: dict[str, dict[str, str]] = {}
    """The words for each variant, by its sensitivity."""
    varied: dict[str, str] = {}
    """The key that each sensitivity varies, if it varies one."""
    levels: dict[str, dict[str, dict[str, str]]] = {}
    """The words for each level of a factor, by its grid and its setting."""
    spawning: list[str] = []
    """The models whose stock size is spawning biomass, which their figures call SSB."""
    peer: str = ""
    """The program whose assessment is set beside this one, with its version."""

    def model(self, name: str) -> str:
        """Give the words for a model, or for a variant under the name that the table of fits gives it."""
        for sensitivity, variants in self.variants.items():
            prefix = f"{sensitivity}: "
            if name not in self.models and name.startswith(prefix):
                variant = name.removeprefix(prefix)
                return f"{sensitivity}: {variants.get(variant, variant)}"
        return self.models.get(name, name)

    def variant(self, sensitivity: str, name: str) -> str:
        """Give the words for one variant of a sensitivity."""
        return self.variants.get(sensitivity, {}).get(name, name)

    def level(self, grid: str, setting: str, name: str) -> str:
        """Give the words for one level of a grid's factor."""
        return self.levels.get(grid, {}).get(setting, {}).get(name, name)

    def called(self, models: Sequence[str], marks: Sequence[str] = ()) -> str:
        """Name models within a sentence, each followed by its mark.

        That is "models a and b", or with labels "the Baseline and “Low productivity” models".
        """
        marked = list(zip(models, marks or [""] * len(models), strict=True))
        noun = "models" if len(models) > 1 else "model"
        labels = [self.models.get(name, "") for name in models]
        if not any(labels):
            return f"{noun} {listing(self.model(name) + mark for name, mark in marked)}"
        if all(label and not _is_phrase(label) for label in labels):
            quoted = (f"“{label}”" if " " in label else label for label in labels)
            return f"the {listing(label + mark for label, (_, mark) in zip(quoted, marked, strict=True))} {noun}"
        if len(models) > 1:
            return listing(self.called([name], [mark]) for name, mark in marked)
        [label] = labels
        [(_, mark)] = marked
        article = "" if label.casefold().startswith("the ") else "the "
        return article + label + mark


def _is_phrase(label: str) -> bool:
    """Say whether "the ... model" would spoil a label."""
    return label.casefold().startswith("the ") or label.casefold().endswith(("model", " case", " run"))
