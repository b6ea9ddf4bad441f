"""No page loses a change of the answer, whatever else the alternatives move."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_answers import BASE, fit, goal, ices, options, projected, projecting, tried
from small_papers import plain, series, small_writer

from kobeflow.report.sections.advice_sheet import AdviceSheet
from kobeflow.report.sections.managers import Managers
from kobeflow.report.sections.summary import Summary
from kobeflow.report.sections.terminal import RunChecks

PAGES = (Summary, Managers, AdviceSheet, RunChecks)
ASSESSED = {"overfished": 20, "overfishing": 45, "advice": 124, "ices": 75}
NAMES = {"r": ("prior on r", "how fast the stock can grow"), "K": ("prior on K", "the size of the unfished stock")}
SENSITIVITIES = "abcd"
QUADRANTS = {"green": (1.4, 0.6), "orange": (1.4, 1.2), "yellow": (0.7, 0.6), "red": (0.7, 1.2)}

ANSWERS = st.fixed_dictionaries(
    {},
    optional={
        "quadrant": st.sampled_from(list(QUADRANTS)),
        "overfished": st.integers(41, 95),
        "overfishing": st.integers(5, 24) | st.integers(66, 95),
        "advice": st.integers(10, 100) | st.integers(150, 300),
        "ices": st.integers(10, 60) | st.integers(90, 300),
        "converged": st.booleans(),
    },
)
TABLES = st.dictionaries(
    st.sampled_from([*NAMES, *SENSITIVITIES]), st.lists(ANSWERS, min_size=1, max_size=3), min_size=1
)


def rows_of(name, number, answer):
    """The rows of an assumption's alternative, which is called by its number. Each of its answers matters."""
    values = dict(zip(("b_bmsy", "f_fmsy"), QUADRANTS[answer.get("quadrant", "green")], strict=True))
    values |= {event: answer.get(event, ASSESSED[event]) / 100 for event in ("overfished", "overfishing")}
    kind = "default" if name in NAMES else "sensitivity"
    rows = tried(name, str(number), kind, int(answer.get("converged", True)), **values)[:-1]
    rows[-1]["assessed"] = ASSESSED["overfishing"] / 100
    for entry, (key, aim) in enumerate({"advice": "green", "ices": "ices"}.items(), 1):
        catch = {"value": answer.get(key, ASSESSED[key]), "assessed": ASSESSED[key]}
        rows.append(rows[0] | {"quantity": "advice", "entry": entry, "goal": aim} | catch)
    return [row | {"matters": int(row["value"] != row["assessed"])} for row in rows]


def pages_of(table):
    """The text of each page, for a study that is advised on by a goal and gives the ICES rule for comparison."""
    study = projecting(ices_rule=True, advice=[{"probability": 0.6}])
    study["sensitivities"] = {name: {"vary": "shape", "values": ["fox"]} for name in SENSITIVITIES}
    rows = [row for name in table for number, one in enumerate(table[name], 1) for row in rows_of(name, number, one)]
    tables = projected() | {"advice": [goal(), ices(entry=2)], "catch_options": options(), "convergence": [fit()]}
    tables |= {"trajectories": series(catch=(80, 80, 80))}
    defaults = [BASE | {"parameter": name, "median": 0.3} for name in NAMES]
    writer = small_writer(study=study, assumptions=rows, defaults=defaults, **tables)
    return {page: plain(writer.text_of(page(writer.context))) for page in PAGES}


def sentence_of(text, name, number):
    """What a page says that an alternative moves, or nothing."""
    called = "|".join(NAMES.get(name, [f"“{name}”"]))
    found = re.findall(rf"(?:{called}) \((?:median )?{number}(?!\d)[^)]*\) moves (.*?)\.(?: |$)", text)
    assert len(found) <= 1
    return "".join(found)


def is_told(sentence, key, value):
    words = {"overfished": "being overfished", "overfishing": "of overfishing", "ices": "ICES advice"}
    subject = words.get(key, "(the advice|one of the goals)")
    return bool(re.search(rf"{subject} from {ASSESSED[key]}(%|\.0)? to {value}(%|(\.0)? t)", sentence))


def assert_nothing_is_lost(table):
    for page, text in pages_of(table).items():
        # Each number must be told or outdone. Only these may be stood for by another of their kind.
        stand_ins = {"advice": "ices"} if page is AdviceSheet else {"ices": "advice"}
        if page in (Managers, AdviceSheet):
            stand_ins |= {"overfished": "overfishing", "overfishing": "overfished"}
        for name, answers in table.items():
            said = [(one, sentence_of(text, name, number)) for number, one in enumerate(answers, 1)]
            for answer in answers:
                as_sure = [pair for pair in said if pair[0].get("converged", True) >= answer.get("converged", True)]
                if (quadrant := answer.get("quadrant", "green")) != "green":
                    assert any(f"from green to {quadrant}" in sentence for _, sentence in as_sure), (page, text)
                told = [
                    (key, one[key] - ASSESSED[key])
                    for one, sentence in as_sure
                    for key in one.keys() & ASSESSED.keys()
                    if is_told(sentence, key, one[key])
                ]
                for key in answer.keys() & ASSESSED.keys():
                    change = answer[key] - ASSESSED[key]
                    is_outdone = any(other == key and by / change >= 1 for other, by in told)
                    is_stood_for = any(other == stand_ins.get(key) and by / change > 0 for other, by in told)
                    assert is_outdone or is_stood_for, (page, name, key, text)


@settings(max_examples=60, deadline=None)
@given(TABLES)
def test_every_page_tells_each_kind_of_change_of_each_assumption_each_way(table):
    assert_nothing_is_lost(table)


@pytest.mark.parametrize(
    "table",
    [
        {"r": [{"advice": 250, "ices": 100}, {"advice": 240, "ices": 50}]},
        {"r": [{"overfished": 45, "overfishing": 70}, {"advice": 30}]},
        {"r": [{"overfished": 55, "advice": 30, "converged": False}, {"advice": 60}]},
        {
            "r": [{"advice": 200}],
            "K": [{"advice": 200}],
            "a": [{"advice": 20}],
            "b": [{"advice": 90, "quadrant": "red"}],
        },
        {name: [{"advice": 20 + place}] for place, name in enumerate(SENSITIVITIES)},
    ],
)
def test_no_change_is_lost_behind_another_catch_a_weightier_alternative_or_a_lack_of_room(table):
    assert_nothing_is_lost(table)


def test_an_alternative_that_is_outdone_in_everything_is_left_to_the_table():
    table = {"a": [{"advice": 90, "overfished": 45}, {"advice": 60}, {"overfished": 55}]}
    for text in pages_of(table).values():
        assert [bool(sentence_of(text, "a", number)) for number in (1, 2, 3)] == [False, True, True]


def test_where_room_is_short_an_alternative_gives_only_the_changes_in_which_it_goes_furthest():
    pages = pages_of({"r": [{"overfished": 95}], "a": [{"overfished": 90}, {"overfished": 45, "advice": 60}]})
    assert "overfished from 20% to 45%" in sentence_of(pages[Summary], "a", 2)
    assert sentence_of(pages[Managers], "a", 2) == "the advice from 124 to 60.0 t"


def test_a_reversal_of_one_probability_does_not_stand_for_a_reversal_of_the_other(monkeypatch):
    monkeypatch.setitem(ASSESSED, "overfishing", 25)
    table = {"r": [{"overfished": 95}], "K": [{"overfished": 94}], "a": [{"overfished": 80}, {"overfishing": 80}]}
    for text in pages_of(table).values():
        assert is_told(sentence_of(text, "a", 1), "overfished", 80)
        assert is_told(sentence_of(text, "a", 2), "overfishing", 80)
