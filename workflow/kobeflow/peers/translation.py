"""What a peer's object becomes: tables, settings, and an account of all that did not carry over."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

MODEL = "base"
"""The name of the study's one model."""
ESTIMATE_COLUMNS = ["quantity", "year", "estimate", "lower", "upper"]


@dataclass(frozen=True)
class Setting:
    """A value of the study file, which is written on one line, and the comment beside it."""

    value: Any
    comment: str


@dataclass
class Translation:
    """A study in the making. A translator fills it in, and goes on after a refusal so that all are told together."""

    program: str
    known_versions: tuple[str, ...]
    """The versions of the peer that the translator was tested against."""
    version: str | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """By the file's name, as `catch.csv`."""
    settings: dict[tuple[str, ...], Setting] = field(default_factory=dict)
    """By their keys, in the order of the file. The writer adds `version`, `name` and the `peer` block."""
    unused: dict[str, list[str]] = field(default_factory=dict)
    """The names of the peer's settings that cannot change the answer, under the reason why."""
    refusals: list[str] = field(default_factory=list)
    """What cannot be honoured. Nothing is written if there is any."""
    added_priors: dict[str, str] = field(default_factory=dict)
    """Keys of the model's `priors`, or `shape`, that are flat or wider in the peer, each with a sentence on it."""
    differences: list[str] = field(default_factory=list)
    """A sentence for each setting that is not quite the peer's. The paper prints them."""
    notices: list[str] = field(default_factory=list)
    """What else the user should know. These are printed, and put at the top of the study file."""
    estimates: list[tuple[str, int | None, float, float, float]] = field(default_factory=list)
    """The peer's stored estimates, with the values of `ESTIMATE_COLUMNS`."""
    converged: bool = True
    """Whether the peer's own fit converged, so far as the object says."""

    def set(self, keys: str, value: Any, comment: str) -> None:
        """Give a setting of the study, such as `data.catch`. The comment gives the peer's name for it."""
        self.settings[tuple(keys.split("."))] = Setting(value, comment)

    def set_in_model(self, keys: str, value: Any, comment: str) -> None:
        """Give a setting of the model, such as `priors.r`."""
        self.set(f"models.{MODEL}.{keys}", value, comment)

    def leave(self, why: str, *names: str) -> None:
        """List settings that cannot change the answer. `why` is a phrase without a full stop, as "For plots only"."""
        self.unused.setdefault(why, []).extend(names)

    def refuse(self, name: str, why: str) -> None:
        """Note a setting that cannot be honoured. `why` is in sentences, and says what to do."""
        self.refusals.append(f"{name}: {why}")

    def estimate(self, quantity: str, estimate: float, lower: float, upper: float, year: int | None = None) -> None:
        """Add one of the peer's estimates with its 95% interval, under our name and on our definition."""
        self.estimates.append((quantity, year, float(estimate), float(lower), float(upper)))

    @property
    def version_notice(self) -> str | None:
        """Name a version of the peer that the translator was not tested against."""
        if self.version in self.known_versions:
            return None
        tested = f"The translation was tested against {self.program} {', '.join(self.known_versions)}"
        if self.version is None:
            return f"The object does not say which version of {self.program} made it. {tested}."
        return f"{self.program} {self.version} is unknown to kobeflow. {tested}, so check the settings."
