"""The priors that the peer lacks, and how far each moves the answer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from kobeflow.diagnostics.peer_comparison import CLOSE, FMSY_CATCH
from kobeflow.report.formats import signed_percent
from kobeflow.report.markdown import Markup, text
from kobeflow.report.sections.answer_formats import Row
from kobeflow.report.sections.peer.comparison import Comparison

_OF_THE_ANSWER = ("b_bmsy", "f_fmsy", "b_bmsy_end", "f_fmsy_end", "MSY", FMSY_CATCH)


@dataclass(frozen=True)
class Pull:
    """How far one added prior moves the part of the answer that it moves most."""

    prior: Markup
    quantity: Markup
    shift: str
    sds: float


class AddedPriors:
    """The priors that are proper or narrower here, and flat or wider in the peer."""

    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison
        self._facts = comparison.facts
        self._keys = comparison.spec.added_priors

    def label_of(self, key: str) -> Markup:
        """Name the parameter of one entry of `peer.added_priors`."""
        block, _, series = key.partition(".")
        if block == "joint":
            return text("the parameters of the joint prior")
        if block in ("process_variance", "obs_variance", "shape"):
            words = {"process_variance": "the process variance", "obs_variance": "the observation variance"}
            return text(words.get(block, "the shape"))
        if block == "initial_depletion":
            return text("initial depletion")
        quantity = block.removesuffix("_of")
        return self._facts.label(f"{quantity}[{series}]" if series else quantity)

    @property
    def labels(self) -> list[Markup]:
        """Name the parameters whose priors are flat or wider in the peer."""
        return list(dict.fromkeys(map(self.label_of, self._keys)))

    @property
    def are_several(self) -> bool:
        """Say whether there is more than one of those."""
        return len(self.labels) > 1

    def _largest_shift(self, rows: Sequence[Row]) -> Row | None:
        known = [row for row in rows if not math.isnan(row["shift_sds"])]
        return max(known, key=lambda row: abs(row["shift_sds"]), default=None)

    @cached_property
    def _pulls(self) -> dict[str, Pull | None]:
        """Give each added prior's largest pull on status or yield, or None where that was not measured."""
        labels = {gap.row["quantity"]: gap.label for gap in self._comparison.compared}
        pulls: dict[str, Pull | None] = {}
        for key in self._keys:
            rows = [row for row in self._facts.rows("peer_priors", setting=key) if row["quantity"] in _OF_THE_ANSWER]
            pulls[key] = None
            if row := self._largest_shift(rows):
                shift = signed_percent(row["shift"])
                pulls[key] = Pull(self.label_of(key), labels[row["quantity"]], shift, abs(row["shift_sds"]))
        return pulls

    @property
    def strong(self) -> list[Pull]:
        """Give the added priors that move status or yield, the strongest first."""
        strong = [pull for pull in self._pulls.values() if pull and pull.sds >= CLOSE]
        return sorted(strong, key=lambda pull: -pull.sds)

    @property
    def weak(self) -> list[Markup]:
        """Name those that hardly move them."""
        return [pull.prior for pull in self._pulls.values() if pull and pull.sds < CLOSE]

    @property
    def has_several_weak(self) -> bool:
        """Say whether there is more than one of those."""
        return len(self.weak) > 1

    @property
    def unmeasured(self) -> list[Markup]:
        """Name those whose pull the draws could not show, in a run that measured others' or tried to."""
        if not any(gap.row["quantity"] in _OF_THE_ANSWER for gap in self._comparison.measured):
            return []
        return [self.label_of(key) for key, pull in self._pulls.items() if not pull]

    @property
    def refitted(self) -> list[Markup]:
        """Name the added priors that were tested as defaults too, and whose alternatives change the answer."""
        rows = self._facts.rows(
            "assumptions", model=self._comparison.model.name, kind="default", matters=1, converged=1
        )
        tested = {row["assumption"] for row in rows}
        return [self.label_of(key) for key in self._keys if key in tested]
