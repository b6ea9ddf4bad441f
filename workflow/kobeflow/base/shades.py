"""The colours of a probability, in tables and figures alike. All are pale enough for black type."""

# From each percentage up to the next
SHADES = {0: "#f0a8a0", 25: "#f9d5cf", 50: "#eef5dc", 60: "#d9edc4", 70: "#bde0ac", 80: "#9fd29a", 90: "#7fc28a"}
VERDICTS_SHADED_AS = {"met": 0.7, "close": 0.25, "missed": 0}
"""The probability whose shade each verdict on an objective takes."""


def shade(probability: float) -> str:
    """Give the colour of a probability. It goes by the printed percentage, so two cells of "50%" cannot differ."""
    percentage = max(round(100 * probability), 0)
    return SHADES[max(least for least in SHADES if least <= percentage)]
