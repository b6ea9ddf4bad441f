"""The field's words for each quantity, as figures and the report print them."""

import re

from kobeflow.study.report import Stock

# `{B}` is the stock's symbol. `_{...}` is a subscript; each writer turns it into its own markup.
_QUANTITIES = {
    "K": ("K", "{unit}"),
    "log_K": ("log K", ""),
    "r": ("r", "per year"),
    "r_over_shape": ("r/m", "per year"),
    "shape": ("Shape", ""),
    "initial_depletion": ("Initial depletion", ""),
    "sigma_process": ("σ_{P}", ""),
    "sigma_f": ("σ_{F}", ""),
    "q_effort": ("q_{E}", ""),
    "rho_q": ("ρ_{q}", ""),
    "sigma_q": ("σ_{q}", ""),
    "nu_catch": ("ν_{C}", ""),
    "relative_q_effort": ("Relative q_{E}", ""),
    "sigma_obs_add": ("σ_{add}", ""),
    "sigma_obs": ("σ_{O}", ""),
    "sigma_catch": ("σ_{C}", ""),
    "sigma_effort": ("σ_{E}", ""),
    "sigma_productivity": ("σ_{r}", ""),
    "outlier_share": ("Share of outliers", ""),
    "outlier_excess": ("Outliers' SD factor less 1", ""),
    "season": ("Relative F", ""),
    "R0": ("R_{0}", "fish"),
    "steepness": ("Steepness", ""),
    "M": ("M", "per year"),
    "Linf": ("L_{∞}", ""),
    "growth_k": ("Growth k", "per year"),
    "cv": ("CV", ""),
    "a50": ("a_{50}", "years"),
    "SPRmsy": ("SPR_{MSY}", ""),
    "Smsy": ("S_{MSY}", "{unit}"),
    "S0": ("S_{0}", "{unit}"),
    "s_smsy": ("S/S_{MSY}", ""),
    "slope": ("a", ""),
    "dependence": ("b", ""),
    "sigma": ("σ", ""),
    "phi": ("φ", ""),
    "recruits": ("Recruits", ""),
    "plus_age": ("Mean age of the plus group", ""),
    "natural_mortality": ("M", "per year"),
    "fleet_catch": ("Catch", ""),
    "fleet_f": ("F", ""),
    "relative_q": ("Relative q", ""),
    "selectivity": ("Selectivity", ""),
    "last_numbers": ("Numbers in the last year", ""),
    "q": ("q", ""),
    "MSY": ("MSY", "{unit}"),
    "Bmsy": ("{B}_{MSY}", "{unit}"),
    "Fmsy": ("F_{MSY}", "per year"),
    "Umsy": ("U_{MSY}", "per year"),
    "biomass": ("{Measure}", "{unit}"),
    "depletion": ("{B}/K", ""),
    "b_bmsy": ("{B}/{B}_{MSY}", ""),
    "depletion_limit": ("{B}/{B}_{lim}", ""),
    "Blim": ("{B}_{lim}", "{unit}"),
    "mean_b_bmsy": ("Yearly mean {B}/{B}_{MSY}", ""),
    "f_fmsy": ("F/F_{MSY}", ""),
    "b_bmsy_end": ("{B}/{B}_{MSY} in the last step with data", ""),
    "f_fmsy_end": ("F/F_{MSY} in the last step with data", ""),
    "f_fmsy_end_in_season": ("F/F_{MSY} then, with its season", ""),
    "fmsy_catch": ("MSY × {B}/{B}_{MSY}", "{unit}"),
    "end_time": ("Start of the last step with data", "decimal year"),
    "u_umsy": ("U/U_{MSY}", ""),
    "fishing_mortality": ("F", "per year"),
    "harvest_rate": ("U", "per year"),
    "catch": ("Catch", "{unit}"),
    "process_deviation": ("Process error", "log scale"),
    "bmsy_k": ("{B}_{MSY}/K", ""),
    "first_depletion": ("First-year {B}/K", ""),
    "rmse": ("RMSE", ""),
    "nrmse": ("NRMSE", ""),
    "mase": ("MASE", ""),
}
# In place of those symbols, where the stock's size is its spawning biomass
_OF_SPAWNING = {
    "biomass": "SSB",
    "K": "SB_{0}",
    "Bmsy": "SSB_{MSY}",
    "depletion": "SSB/SB_{0}",
    "b_bmsy": "SSB/SSB_{MSY}",
    "depletion_limit": "SSB/SSB_{lim}",
    "Blim": "SSB_{lim}",
}
_STATISTICS_OF = {"mohn_rho_": "Mohn's ρ", "forecast_rho_": "Forecast ρ", "coverage_": "Coverage"}
LIFE_HISTORY = {
    "L1": "Length at the first age (cm)",
    "L2": "Length at the second age (cm)",
    "k": "Growth k (per year)",
    "length_cv": "CV of length at age",
    "max_age": "Maximum age (years)",
    "M": "Natural mortality (per year)",
    "maturity_intercept": "Maturity intercept",
    "L50": "Length at 50% maturity (cm)",
    "weight_a": "Weight coefficient",
    "weight_b": "Weight exponent",
    "steepness": "Steepness",
    "female_fraction": "Proportion female",
    "reproductive_cycle": "Reproductive cycle (years)",
    "Lc": "Length at first capture (cm)",
    "r": "r (per year)",
}
WEIGHTINGS = {
    "equal": "equal weights",
    "stated": "stated weights",
    "dic": "DIC weights",
    "stacking": "stacking weights",
    "hindcast": "hindcast weights",
}
STAGES = {
    "drawn": "Drawn",
    "viable": "With r in range",
    "unfiltered": "Before filters",
    "survival": "Survival filter",
    "trend": "Trend filter",
    "catch": "Catch filter",
    "fishing_mortality": "Filter on F",
    "catch_rate": "Catch-rate filter",
    "fitted": "Fitted",
    "declined": "Mortality rose",
}
Piece = tuple[str, bool]


def label(quantity: str, stock: Stock, unit: bool = False, spawning: bool = False) -> list[Piece]:
    """Give a quantity's label as pieces of text, each marked if it is a subscript.

    One such as `sigma_obs[JPN]` keeps what is in its brackets. With `spawning`, stock size is called SSB.
    """
    name, _, which = quantity.removesuffix("]").partition("[")
    for prefix, statistic in _STATISTICS_OF.items():
        if name.startswith(prefix):
            return [(f"{statistic}, ", False), *label(name.removeprefix(prefix), stock)]
    text, unit_text = _QUANTITIES.get(name.removesuffix("_by_year"), (name, ""))
    if spawning:
        text = _OF_SPAWNING.get(name.removesuffix("_by_year"), text)
    text = text.replace("{B}", symbol(stock)).replace("{Measure}", stock.measure.capitalize())
    pieces = alternating(re.split(r"_\{(.*?)\}", text))
    if which:
        pieces.append((f", {which}", False))
    if unit and unit_text:
        pieces.append((f" ({unit_text.format(unit=stock.unit)})", False))
    return pieces


def quantity_names() -> list[str]:
    """List the quantities that have a label."""
    return list(_QUANTITIES)


def alternating(parts: list[str]) -> list[Piece]:
    """Mark every second part as a subscript, as where a text was split at both ends of each."""
    return [(part, position % 2 == 1) for position, part in enumerate(parts)]


def symbol(stock: Stock) -> str:
    """Give the letter for the stock's size: B for biomass, or N for numbers."""
    return "B" if stock.measure == "biomass" else "N"
