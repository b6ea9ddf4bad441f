"""The procedure that is applied to the real data is the one that the closed loop tested."""

import numpy as np
import pandas as pd
import pytest
import yaml
from case_studies import case_study

from kobeflow import api
from kobeflow.errors import InputError

SHORT = {"warmup": 200, "samples": 250}
LENIENT = {"min_ess": 50, "max_rhat": 1.1}


def limits_of(path):
    return api.catch_limits(api.load_study(path))


def test_a_rule_that_reads_a_model_of_its_own_catch_gives_its_limit_in_reported_catch(tmp_path):
    study = api.load_study(case_study("own-catch-share", tmp_path, sampler=SHORT, convergence=LENIENT))
    fit = api.fit_model(study)
    results = api.evaluate(study, fit)
    harvest_rate = np.median(fit.draws("MSY") / fit.draws("Bmsy"))
    removals = 0.8 * harvest_rate * np.median(fit.in_year("biomass", 2024))
    assert results.limits["f80"] == pytest.approx(removals / 1.6)
    paths = results.tables["procedure_trajectories"].set_index(["quantity", "year"])
    assert paths.loc[("f_fmsy", 2044), "median"] == pytest.approx(0.8, abs=0.04)


def test_the_error_of_a_limit_that_reads_the_assessment_is_its_spread_over_seeds(tmp_path):
    rows = []
    for seed in range(1, 9):
        path = case_study("own-catch-share", tmp_path, sampler=SHORT, convergence=LENIENT, seed=seed)
        rows.append(limits_of(path).tables["procedure_limits"])
    found = pd.concat(rows)
    # The SD of eight normal values is within these multiples of the true one 999 times in 1,000.
    assert 0.26 < found["limit"].std() / found["mc_error"].mean() < 1.93


def test_the_limit_in_force_does_not_depend_on_the_lag(tmp_path):
    results = limits_of(case_study("limit-in-force", tmp_path))
    in_force = (1636 + 1818 + 600) / 3
    assert results.tables["procedure_limits"]["previous"].to_list() == pytest.approx([in_force] * 2)
    assert results.limits["long lag"] == pytest.approx(1427, abs=0.5)
    assert (results.tables["procedure_limits"]["mc_error"] == 0).all()


def test_a_year_with_missing_quarters_is_unknown_and_not_small(tmp_path):
    results = limits_of(case_study("catch-gap-as-zero", tmp_path))
    assert results.tables["procedure_limits"]["previous"].to_list() == pytest.approx([1645] * 2, abs=0.5)
    assert results.limits.to_dict() == pytest.approx({"slope": 1787, "chr": 1892}, abs=0.5)


def with_missing(folder, missing, **blocks):
    """A steady catch of 1,000 a year. `missing` gives, for each quarter, the years that lack it."""
    path = case_study("catch-gap-as-zero", folder, **blocks)
    quarters = [(year, quarter) for year in range(2005, 2025) for quarter in range(1, 5)]
    rows = [f"{year},{quarter},250" for year, quarter in quarters if year not in missing.get(quarter, [])]
    (path.parent / "catch.csv").write_text("\n".join(["year,quarter,catch", *rows]))
    return path


def with_quarters_missing(folder, years, **blocks):
    """The same, without its second and third quarters in these years."""
    return with_missing(folder, {2: years, 3: years}, **blocks)


@pytest.mark.parametrize(
    ("missing", "in_force"),
    [
        ({2: [2023, 2024], 3: [2023, 2024]}, 1000),
        ({2: range(2015, 2025), 3: range(2015, 2025)}, 500),
        ({1: range(2005, 2025), 3: [2022, 2023]}, 750),
        ({1: set(range(2005, 2025)) - {2021}}, 750),
        ({4: [2007, 2011, 2016, 2020, 2023]}, (1000 + 750 + 1000) / 3),
        ({1: range(2015, 2022), 2: [2022, 2023], 3: [2022, 2023]}, (750 + 750 + 1000) / 3),
    ],
    ids=["a hole", "closed", "closed, with a hole", "closed but once", "closed now and then", "a hole after a closure"],
)
def test_without_a_model_a_rare_gap_is_unknown_and_a_usual_one_is_a_closed_season(tmp_path, missing, in_force):
    results = limits_of(with_missing(tmp_path, missing, models=None, retrospective=None))
    assert results.tables["procedure_limits"]["previous"].to_list() == pytest.approx([in_force] * 2)


def test_holes_in_different_seasons_do_not_add_up_to_a_closed_one(tmp_path):
    path = with_missing(tmp_path, {2: [2020, 2022], 3: [2021, 2023]}, models=None, retrospective=None)
    with pytest.raises(InputError, match="known in only 2 of the last 6"):
        limits_of(path)


def test_a_gap_that_a_yearly_model_fits_as_no_catch_does_not_raise_the_limit_in_force(tmp_path):
    path = with_missing(tmp_path, {1: [2022, 2023, 2024]}, models={"base": {"family": "pella_tomlinson"}})
    with pytest.raises(InputError, match="some periods of 2022–2024 are missing"):
        limits_of(path)


def test_old_catches_do_not_stand_for_the_limit_in_force(tmp_path):
    with pytest.raises(InputError, match=r"management\.previous_limit: the whole catch is known in only 0"):
        limits_of(with_quarters_missing(tmp_path, range(2015, 2025)))


def test_a_refit_gives_the_limit_of_the_whole_catch_where_a_steady_one_has_a_gap(tmp_path):
    refit = {"it": {"rule": {"constant_f": {"fmsy_multiple": 0.8}}, "estimator": {"refit": {}}}}
    whole, gappy = (limits_of(with_quarters_missing(tmp_path, years, procedures=refit)) for years in ([], [2022]))
    assert not whole.tables["procedure_limits"]["fit_failed"].item()
    assert gappy.limits["it"] == pytest.approx(whole.limits["it"], rel=1e-6)


def later_study(folder, adopted):
    """The study of six years later, with the blocks that the first run wrote."""
    blocks = yaml.safe_load(adopted)
    return case_study("divisors-move", folder, procedures=blocks["procedures"])


def test_an_adopted_rule_keeps_its_divisors_in_later_years(tmp_path):
    adopted = limits_of(case_study("divisors-move", tmp_path, "study2024.yaml")).adopted["target"]
    assert limits_of(later_study(tmp_path, adopted)).limits["target"] == pytest.approx(584, abs=0.5)


def test_a_stated_reference_without_divisors_gets_a_notice(tmp_path):
    notices = limits_of(case_study("divisors-move", tmp_path)).tables["notices"]["notice"]
    assert notices.str.contains("index_divisors").any()


@pytest.mark.parametrize(
    "keys",
    [
        {"rule": {"index_target": {"catch": 1000, "reference_period": [2016, 2020]}}, "index": ["a", "b"]},
        {"rule": {"index_slope": {}}, "index": ["a", "b"]},
        {"rule": {"index_ratio": {}}, "index": "a"},
        {"rule": {"chr": {"harvest_period": [2016, 2020], "multiplier": 1}}, "index": ["a", "b"]},
        {"rule": {"constant_catch": {"catch": 700}}},
        {"rule": {"constant_f": {"fmsy_multiple": 0.8}}, "estimator": {"refit": {}}},
    ],
    ids=lambda keys: next(iter(keys["rule"])),
)
def test_every_kind_of_rule_gives_the_same_limit_as_adopted_and_is_then_a_fixed_point(tmp_path, keys):
    first = limits_of(case_study("divisors-move", tmp_path, "study2024.yaml", procedures={"it": keys}))
    blocks = yaml.safe_load(first.adopted["it"])
    again = limits_of(case_study("divisors-move", tmp_path, "study2024.yaml", procedures=blocks["procedures"]))
    assert again.limits["it"] == pytest.approx(first.limits["it"], rel=1e-6)
    # Six more years of data leave every constant as it was.
    later = limits_of(later_study(tmp_path, first.adopted["it"]))
    assert yaml.safe_load(later.adopted["it"]) == blocks


def length_table(folder, years):
    """Write lengths whose commonest class moves up from 30 to 50 after 2024, and give the table's entry."""
    counts = {False: {20: 10, 30: 100, 40: 60, 50: 30, 60: 10}, True: {20: 0, 30: 10, 40: 20, 50: 100, 60: 70}}
    rows = [f"{year},{length},{fish}" for year in years for length, fish in counts[year > 2024].items()]
    (folder / "lengths.csv").write_text("\n".join(["year,length,count", *rows]))
    return {"table": str(folder / "lengths.csv")}


def test_an_adopted_rfb_keeps_its_length_at_first_capture_its_target_and_its_multiplier(tmp_path):
    def steps(file, last_year, procedures, lengths):
        management = {"previous_limit": 1000, "lengths": lengths | length_table(tmp_path, range(2020, last_year + 1))}
        results = limits_of(case_study("divisors-move", tmp_path, file, procedures=procedures, management=management))
        return results, results.tables["procedure_steps"].set_index("step")["value"]

    rfb = {"it": {"rule": {"rfb": {"growth_k": 0.25}}, "index": "a"}}
    first, _ = steps("study2024.yaml", 2024, rfb, {"Linf": 70})
    blocks = yaml.safe_load(first.adopted["it"])
    _, adopted = steps("study.yaml", 2030, blocks["procedures"], blocks["management"]["lengths"])
    _, unfixed = steps("study.yaml", 2030, rfb, {"Linf": 70})
    mean_from_30 = (30 * 10 + 40 * 20 + 50 * 100 + 60 * 70) / 200
    assert adopted["length_ratio"] == pytest.approx(mean_from_30 / (0.75 * 30 + 0.25 * 70))
    assert adopted["multiplier"] == 0.9
    assert unfixed["first_capture"] == 50


def notices_without(folder, index, years):
    """Give the notices of a rule that averages two indices, when one of them lacks these years."""
    path = case_study("divisors-move", folder, procedures={"it": {"rule": {"index_ratio": {}}, "index": ["a", "b"]}})
    table = pd.read_csv(path.parent / "data2030.csv")
    table["b"] *= 0.9 ** (table["year"] - 2015)
    table.loc[table["year"].isin(years), index] = np.nan
    table.to_csv(path.parent / "data2030.csv", index=False)
    return " ".join(limits_of(path).tables.get("notices", {}).get("notice", []))


def test_a_mean_of_indices_that_lacks_one_of_late_gets_a_notice(tmp_path):
    assert "averages indices" not in notices_without(tmp_path, "b", [])
    assert "some have no value in 2029–2030. Leaving those out moves the mean by +" in notices_without(
        tmp_path, "b", [2029, 2030]
    )


def test_an_index_that_ended_long_ago_gets_a_notice(tmp_path):
    assert "whose last value" not in notices_without(tmp_path, "a", [2030])
    assert "reads 'a', whose last value is of 2022" in notices_without(tmp_path, "a", range(2023, 2031))


def test_a_fleet_s_missing_quarters_get_a_notice_in_a_study_by_whole_years(tmp_path):
    path = case_study("catch-gap-as-zero", tmp_path, models=None, retrospective=None)
    quarters = [(year, quarter) for year in range(2005, 2025) for quarter in range(1, 5)]
    rows = [f"{year},{quarter},Trawl,{100 + year % 7}" for year, quarter in quarters[:-2]]
    rows += [f"{year},{quarter},Longline,{50 + 9 * (year % 3)}" for year, quarter in quarters]
    (path.parent / "catch.csv").write_text("\n".join(["year,quarter,fleet,catch", *rows]))
    notices = " ".join(limits_of(path).tables["notices"]["notice"])
    assert "'Trawl' has no value in 2024 Q3 and 2024 Q4, which counts as no catch" in notices
