"""The settings of errors, weights and the start, from a study file to the paper's sentences."""

import pytest
from papers import Paper
from support import FLETCHER_SCHAEFER, PELLA_TOMLINSON, write_study

from kobeflow.errors import InputError
from kobeflow.families.fletcher_schaefer import FletcherSchaefer
from kobeflow.loading.checks import Checked
from kobeflow.loading.load import load_study

MODELS = {
    "base": FLETCHER_SCHAEFER
    | {
        "priors": FLETCHER_SCHAEFER["priors"] | {"initial_depletion": {"fixed": 0.8}},
        "se_means": [{"se": 0.2}, {"se": 0.25, "indices": ["Survey"]}],
        "extra_variance": ["Longline"],
        "likelihood_weights": {"Longline": 0.5},
    },
    "jabba": PELLA_TOMLINSON | {"extra_variance": ["Survey"]},
}


def checked(folder, **blocks):
    return Checked(load_study(write_study(folder, **{"models": MODELS} | blocks)), folder)


def test_the_paper_says_what_was_fitted(tmp_path):
    paper = Paper.of(write_study(tmp_path, models=MODELS), tmp_path / "results")
    for words in (
        "The stock starts at $x_1 = psi varepsilon_1$",
        "in model base, to give a mean of 0.25 for Survey, and 0.2 for any other.",
        "For Survey in model base, $sigma_{mathrm{add}}$ is 0.",
        "is 0 for Longline (model jabba).",
        "An index's log likelihood is multiplied by a weight",
        "| base | Longline | 0.200 | Yes | 0.5 | | | Survey | 0.250 | No | 1 | | jabba | Longline | 0.150 | No | 1 |",
    ):
        assert words in paper.text
    assert paper.value("estimates", "median", model="base", quantity="initial_depletion") == 0.8


def test_the_keys_can_be_inherited_and_varied(tmp_path):
    varied = {
        "likelihood_weights.Survey": 2,
        "se_means.0.se": 0.3,
        "extra_variance": "false",
        "priors.initial_depletion.fixed": 0.5,
    }
    sets = {key: {"of": "child", "vary": key, "values": [value]} for key, value in varied.items()}
    found = checked(tmp_path, models=MODELS | {"child": {"extends": "base"}}, sensitivities=sets)
    weights, means, extra, start = (next(iter(found.variants[key].values())) for key in varied)
    assert weights.likelihood_weights == {"Longline": 0.5, "Survey": 2}
    assert [mean.se for mean in means.se_means] == [0.3, 0.25]
    assert (extra.extra_variance, weights.extra_variance) == (False, ["Longline"])
    assert start.priors.initial_depletion.fixed == 0.5


@pytest.mark.parametrize("weighting", ["dic", "stacking"])
def test_a_grid_compares_likelihoods_only_under_the_same_weights(tmp_path, weighting):
    alike = {"factors": {"se_means.0.se": [0.1, 0.3], "extra_variance": [True, ["Survey"]]}, "weights": [weighting]}
    assert len(checked(tmp_path, grids={"g": alike}).study.grid_samples("g")) == 3
    with pytest.raises(InputError, match="same likelihood_weights"):
        checked(tmp_path, grids={"g": alike | {"factors": {"likelihood_weights.Longline": [0.5, 0.25]}}})


@pytest.mark.parametrize(
    ("K", "start", "unlike"), [("derived", 0.5, True), ("derived", 0.95, False), (None, 0.5, False)]
)
def test_a_depleted_start_is_at_odds_only_with_derived_priors(K, start, unlike):
    priors = FLETCHER_SCHAEFER["priors"] | {"initial_depletion": {"fixed": start}} | ({"K": K} if K else {})
    assert FletcherSchaefer.model_validate(FLETCHER_SCHAEFER | {"priors": priors}).starts_unlike_pushforward == unlike
