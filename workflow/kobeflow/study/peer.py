"""The `peer` block: the JABBA or SPiCT assessment from which a study was translated."""

from typing import Annotated, Literal

from pydantic import Field

from kobeflow.study.base import Block, Name
from kobeflow.study.tables import TableOrPath

Sentence = Annotated[str, Field(min_length=1, max_length=2000)]


class Peer(Block):
    """The same assessment in another program. It changes no fit: the paper and the terminal set it beside ours."""

    program: Literal["JABBA", "SPiCT"]
    """JABBA's estimates are taken for posterior medians, and SPiCT's for values at a mode."""
    version: Name | None = None
    """The program's version."""
    model: Name | None = None
    """The model of ours that it is set beside. Default: the base model."""
    estimates: TableOrPath | None = None
    """A table of its estimates, with the columns `quantity`, `year`, `estimate`, `lower` and `upper` (95%)."""
    added_priors: list[Name] = []
    """Keys of the model's `priors`, or `shape`, that are proper or narrower here, and flat or wider there."""
    differences: list[Sentence] = []
    """A sentence for each setting that is not quite the peer's."""

    @property
    def title(self) -> str:
        """Name the program, with its version if that is known."""
        return f"{self.program} {self.version}" if self.version else self.program

    @property
    def gives_modes(self) -> bool:
        """Say whether its estimates are values at a mode, and not posterior medians."""
        return self.program == "SPiCT"
