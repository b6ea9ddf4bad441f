"""What `kobeflow check` says of a study's periods, its goals and its effort."""

import pytest
from support import FLETCHER_SCHAEFER, write_study

from kobeflow.commands.describe import describe
from kobeflow.errors import InputError
from kobeflow.loading.load import load_study

YEARS = range(1980, 2005)  # those of the small study
WIDE = {"lognormal": {"median": 0.5, "log_sd": 0.5}}
BY_EFFORT = {
    "family": "fletcher_schaefer",
    "effort": {"series": "hooks", "block_years": 5},
    "priors": FLETCHER_SCHAEFER["priors"] | {"sigma_f": None, "rho_q": {"fixed": 0.9}, "sigma_q": WIDE},
}


def checked(folder, **blocks):
    return list(describe(load_study(write_study(folder, **blocks)), folder))


def with_effort(folder, header, rows):
    (folder / "effort.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    data = {"catch": "catch.csv", "index": "index.csv", "auxiliary": "effort.csv"}
    return checked(folder, data=data, models={"base": BY_EFFORT})


def test_the_periods_are_given_with_their_defaults(tmp_path):
    points = {"latest": {"stock": 2004, "fishing": 2003}, "lead_with": "recent", "limit_depletion": 0.25}
    lines = checked(tmp_path, reference_points=points)
    assert "Status, latest: stock in 2004, fishing in 2003" in lines
    assert "Status, recent (the headline): stock in 2000–2004, fishing in 1999–2003" in lines
    assert "Limit reference point: 0.25 of K" in lines
    assert not any(line.startswith("Status") for line in checked(tmp_path))


def test_only_the_future_process_error_of_a_silent_study_is_called_the_default(tmp_path):
    assert "Future process error: fresh" in checked(tmp_path, projections={"years": 3, "process_error": "fresh"})
    [line] = (line for line in checked(tmp_path, projections={"years": 3}) if line.startswith("Future"))
    assert line.endswith("(default)")


def test_each_goal_is_given_with_its_default_year_and_level(tmp_path):
    goals = [{"probability": [0.6, 0.5], "year": [2010, 2008]}, {"goal": "depletion_above", "probability": 0.9}]
    lines = checked(tmp_path, projections={"years": 8, "advice": goals}, reference_points={"limit_depletion": 0.25})
    assert "Goal: green, with probability 0.6 and 0.5, in 2010 and 2008" in lines
    assert "Goal: depletion_above 0.25 of K, with probability 0.9, in 2012" in lines


@pytest.mark.parametrize(
    ("points", "words"),
    [
        ({"recent": [2001, 2004]}, r"recent: .* as in \{stock: \[2019, 2022\], fishing: \[2018, 2021\]\}"),
        ({"latest": 2004}, r"latest: .* as in \{stock: 2022, fishing: 2021\}"),
        ({"recent": {"stock": [2002, 2003, 2004], "fishing": [2001, 2003]}}, "recent.stock: write the first and the"),
        ({"recent": {"stock": [2002, 2004], "fishing": 2003}}, "recent.fishing: write the first and the last year"),
    ],
)
def test_a_period_in_another_form_is_shown_the_right_one(tmp_path, points, words):
    with pytest.raises(InputError, match=words):
        checked(tmp_path, reference_points=points)


def test_the_effort_is_named_with_its_blocks(tmp_path):
    lines = with_effort(tmp_path, "year,hooks", [f"{year},{10 + year % 7}" for year in YEARS])
    assert "  F follows the effort 'hooks', with a catchability for each block of 5 years" in lines


@pytest.mark.parametrize(
    ("header", "times", "is_told"),
    [
        ("year,quarter,hooks", [",1", ",2", ",3", ",4"], True),
        ("year,hooks", [".0", ".25", ".5", ".75"], True),
        ("year,hooks", ["", ""], False),
    ],
)
def test_effort_in_parts_of_a_year_is_to_be_summed_but_a_repeated_row_is_not(tmp_path, header, times, is_told):
    rows = [f"{year}{time},{10 + (year + i) % 7}" for year in YEARS for i, time in enumerate(times)]
    with pytest.raises(InputError, match="is also in row 2") as refusal:
        with_effort(tmp_path, header, rows)
    assert ("sum the parts in the file to each year's total" in str(refusal.value)) == is_told
