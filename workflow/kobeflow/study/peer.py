"""The `peer` block: the JABBA or SPiCT assessment from which a study was translated."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from kobeflow.study.base import Block, Name, mistake
from kobeflow.study.tables import TableOrPath

SERIES = ("biomass", "depletion", "b_bmsy", "fishing_mortality", "harvest_rate", "u_umsy", "f_fmsy", "catch")
"""The quantities that a peer's table gives by year."""
AT_THE_END = ("b_bmsy_end", "f_fmsy_end", "f_fmsy_end_in_season")
"""Those of the last step with data."""
ADVICE = "ices_advice"
_READ_BY = ("path", "prepared", "sheet", "decimal", "encoding", "where")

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
    converged: bool = True
    """Whether its own fit converged. If not, the paper says so beside its estimates, and gives no reasons for a gap."""
    added_priors: list[Name] = []
    """Keys of the model's `priors`, or `shape`, that are proper or narrower here, and flat or wider there."""
    differences: list[Sentence] = []
    """A sentence for each setting that is not quite the peer's."""

    @model_validator(mode="after")
    def _table_keys_apply(self) -> Self:
        for key in self.estimates.model_dump(exclude_defaults=True) if self.estimates else ():
            if key not in _READ_BY:
                raise mistake("this has no part in reading a peer's estimates. Remove it.", "estimates", key)
        return self

    @property
    def title(self) -> str:
        """Name the program, with its version if that is known."""
        return f"{self.program} {self.version}" if self.version else self.program

    @property
    def gives_modes(self) -> bool:
        """Say whether its estimates are values at a mode, and not posterior medians."""
        return self.program == "SPiCT"
