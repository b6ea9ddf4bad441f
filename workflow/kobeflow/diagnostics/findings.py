"""What a diagnostic hands back."""

from dataclasses import dataclass, field

import pandas as pd


@dataclass
class Findings:
    statistics: dict[str, float] = field(default_factory=dict)
    """Rows for diagnostics.csv."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
