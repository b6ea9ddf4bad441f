"""Which members a grid has, and the grids that are refused."""

import numpy as np
import pytest
from scipy import stats
from support import FLETCHER_SCHAEFER, PELLA_TOMLINSON, write_study

from kobeflow.errors import InputError
from kobeflow.loading.checks import check_study
from kobeflow.loading.load import load_study

RANDOM = {"priors.r.lognormal.median": {"uniform": [0.2, 0.6]}, "catch_error.log_sd": {"uniform": [0.1, 0.2]}}


def members(tmp_path, **grid):
    models = {"base": FLETCHER_SCHAEFER, "pt": PELLA_TOMLINSON}
    study = load_study(write_study(tmp_path, models=models, grids={"g": grid}))
    check_study(study, tmp_path)
    design = study.design("g")
    return design, [design.member(position) for position in range(study.grids["g"].size)]


def test_a_factorial_grid_has_every_combination_across_families(tmp_path):
    factors = {"shape": ["schaefer", "fox"], "indices": {"both": ["Longline", "Survey"], "one": ["Survey"]}}
    design, found = members(tmp_path, of=["base", "pt"], factors=factors)
    models = list(map(design.model, found))
    assert len({(m.family, m.shape.bmsy_k, len(m.indices)) for m in models}) == len(found) == 8
    assert found[-1].name == "pt, fox, one"


def test_drawn_values_reach_the_model_follow_their_distribution_and_cross_the_factors(tmp_path):
    design, found = members(tmp_path, factors={"shape": ["schaefer", "fox"]}, random=RANDOM, draws=400)
    values = np.array([list(member.drawn.values()) for member in found])
    assert (values[::2] == values[1::2]).all()
    assert stats.kstest(values[::2, 0], stats.uniform(0.2, 0.4).cdf).pvalue > 0.001
    assert abs(np.corrcoef(values[::2].T)[0, 1]) < 0.2
    prior = design.model(found[7]).priors.r.lognormal
    assert (prior.median, prior.log_sd) == (values[7, 0], 0.4)


def test_enlarging_a_grid_keeps_its_members(tmp_path):
    _, small = members(tmp_path, factors={"shape": ["schaefer"]}, random=RANDOM, draws=3)
    _, large = members(tmp_path, factors={"shape": ["fox", "schaefer"]}, random=RANDOM, draws=5)
    assert all(member in large for member in small)


@pytest.mark.parametrize("weighting", ["dic", "stacking"])
def test_likelihood_weights_are_refused_across_different_observations(tmp_path, weighting):
    with pytest.raises(InputError, match=r"line \d+: grids.g.weights: .*different observations.* Weight by equal"):
        members(tmp_path, factors={"indices": [["Longline"], ["Survey"]]}, weights=[weighting])


def test_splitting_an_index_leaves_the_observations_the_same(tmp_path):
    splits = {"whole": {}, "split": {"Longline": [1995]}}
    assert len(members(tmp_path, factors={"split_indices": splits}, weights=["dic"])[1]) == 2


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"factors": {"shap": ["fox", "schaefer"]}}, "Did you mean 'shape'"),
        ({"factors": {"indices": [["Longline"], ["Survy"]]}}, "Did you mean 'Survey'"),
        ({"random": RANDOM}, "go together"),
        ({"random": RANDOM, "draws": 10_001}, "over the limit of 10,000"),
        ({"random": RANDOM, "draws": 2, "of": "bas"}, "Did you mean 'base'"),
        ({"random": RANDOM, "draws": 2, "weights": ["hindcast"]}, "need peels"),
        ({"of": ["base", "pt"], "weights": ["stated"], "stated_weights": {"model": {"pt": 1}}}, "each of base, pt"),
    ],
)
def test_mistakes_name_their_line(tmp_path, grid, message):
    with pytest.raises(InputError, match=rf"study.yaml, line \d+: grids.g.*{message}"):
        members(tmp_path, **grid)
