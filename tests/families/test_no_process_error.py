"""The Pella-Tomlinson model with `sigma_process` fixed at 0."""

import numpy as np
import pytest
import yaml
from no_process_error import cliff, compared, depleted_study, depletion_paths, quadrature
from papers import Paper
from scipy import stats
from small_papers import plain, small_writer, words_of
from support import at_points, natural_log_density, stock

from kobeflow import api
from kobeflow.families.base import Problem
from kobeflow.families.pella_tomlinson.family import PellaTomlinson
from kobeflow.figures import residuals, status
from kobeflow.figures.canvas import Canvas
from kobeflow.report.sections.families.caveats import SurplusProductionLimits
from kobeflow.report.sections.families.pella_tomlinson import PellaTomlinsonMethods
from kobeflow.report.sections.introduction import Introduction
from kobeflow.sampling.engines import loaded

CATCH = np.array([0, 80, 0, 220, 250, 190, 20, 10, 60.0])
NONE = {"sigma_process": {"fixed": 0}}
K_PRIORS = [
    ({"lognormal": {"median": 900, "log_sd": 0.4}}, stats.lognorm(0.4, scale=900)),
    ({"half_normal": {"scale": 1000}}, stats.halfnorm(scale=1000)),
    ({"uniform": [100, 3000]}, stats.uniform(100, 2900)),
    ({"uniform": [2000, 3000]}, stats.uniform(2000, 1000)),
    ({"beta": {"a": 2, "b": 3, "range": [200, 4000]}}, stats.beta(2, 3, 200, 3800)),
    ({"inverse_gamma": {"shape": 3, "scale": 3000}}, stats.invgamma(3, scale=3000)),
]


def program_of(priors, rng=None, **options):
    """Load a catch-only model, under a random reparameterisation or else one that changes nothing."""
    model = PellaTomlinson.model_validate({"family": "pella_tomlinson", "priors": NONE | priors, **options})
    problem = Problem(model.select(stock(CATCH, [])), np.zeros(0, bool))
    changed = {"reparam_centre": np.zeros(4), "reparam_spread": np.eye(4)}
    if rng:
        changed = {
            "reparam_spread": 0.3 * np.eye(4) + rng.normal(0, 0.03, (4, 4)),
            "reparam_skew": rng.uniform(-0.7, 0.7),
        }
    return loaded(model.family, model.stan_data(problem) | changed)


@pytest.mark.parametrize(("stated", "prior_of_k"), K_PRIORS)
def test_the_density_is_the_model_s_under_any_prior_on_k_and_any_reparameterisation(stated, prior_of_k):
    rng = np.random.default_rng(1)
    status_prior = {"quantity": "depletion", "year": 2007, "prior": {"lognormal": {"median": 0.3, "log_sd": 0.5}}}
    options = {"shape": {"bmsy_k": 0.5, "log_sd": 0.3}, "catch_error": {"log_sd": 0.2}, "status_priors": [status_prior]}

    def natural(draws):
        main = [draws[name] for name in ("K", "r", "shape", "initial_depletion", "raw_process", "raw_catch")]
        return np.column_stack(main)

    gaps = []
    for _ in range(5):
        program = program_of({"K": stated}, rng, **options)
        theta, ours = natural_log_density(program, rng.normal(size=program.n_unconstrained), natural)
        K, r, shape, psi = theta[:4]
        x = depletion_paths(CATCH * np.exp(0.2 * theta[5:]), K, r, psi, shape)
        log_sds = [0.5, 0.3, np.sqrt(np.log1p(0.25**2))]
        expected = prior_of_k.logpdf(K) + stats.lognorm.logpdf([r, shape, psi], log_sds, scale=[0.2, 2, 0.9]).sum()
        expected += stats.norm.logpdf(theta[4:]).sum() + stats.norm.logpdf(np.log(x[7]), np.log(0.3), 0.5)
        expected += stats.norm.logpdf(np.log(x / np.clip(x, 0.02, 1.3)), scale=1000**-0.5).sum()
        gaps.append(ours - expected)
    assert np.ptp(gaps) < 1e-4


@pytest.mark.parametrize("bmsy_k", [0.2, 0.368, 0.5, 0.7])
@pytest.mark.parametrize("r", [0.02, 0.3, 0.9])
def test_the_sampler_reaches_down_to_half_the_soft_bound_and_no_further(r, bmsy_k):
    """The stock is lowest before its last year, and the density cannot show that no K is left out."""
    priors = {"K": K_PRIORS[0][0], "r": {"fixed": r}, "initial_depletion": {"fixed": 0.8}}
    program = program_of(priors, shape={"bmsy_k": bmsy_k}, catch_error="none")
    draws = at_points(program, [np.array([-7.5, 0, 0, 0, 0]), np.array([7.5, 0, 0, 0, 0])])
    assert np.exp(draws["log_depletion"][0].min()) == pytest.approx(0.01, rel=1e-3)
    assert draws["K"][0] == pytest.approx(cliff(CATCH, np.array(r), 0.8, draws["shape"][0]), rel=0.05)
    assert draws["K"][1] > K_PRIORS[0][1].isf(1e-12)


@pytest.mark.parametrize(("bmsy_k", "bound"), [(0.7, 0.001), (0.8, 0.02), (0.85, 0.001)])
def test_a_large_shape_leaves_no_holes_in_the_posterior(bmsy_k, bound):
    """Production is then a straight line at low depletion, to within rounding."""
    # From above K, such a stock could truly crash.
    priors = {"K": K_PRIORS[0][0], "r": {"fixed": 0.2}, "initial_depletion": {"uniform": [0.5, 1]}}
    program = program_of(priors, shape={"bmsy_k": bmsy_k}, soft_bounds={"depletion": [bound, 1.3]})
    for point in np.random.default_rng(1).normal(size=(50, program.n_unconstrained)):
        density, gradient = program.log_prob_grad(point)
        assert np.isfinite([density, *gradient]).all()


@pytest.mark.parametrize("engine", ["stanli", pytest.param("cmdstan", marks=pytest.mark.cmdstan)])
def test_a_depleted_stock_converges_to_the_posterior_that_quadrature_gives(engine):
    fit = api.fit_model(api.build_study(depleted_study() | {"sampler": {"engine": engine}}))
    assert fit.record["misses"] == []
    assert np.median(fit.draws("depletion")[:, -1]) < 0.05
    assert not fit.draws("process_deviation").any()
    assert compared(fit, *quadrature(fit, 0.1, uniform_q=False))["z"].abs().max() < 4.5


def test_the_priors_alone_give_stocks_with_no_process_error():
    study = depleted_study() | {"sampler": {"engine": "stanli", "chains": 2, "samples": 100}}
    study["convergence"] = {"retries": 0}
    study["models"]["base"]["prior_only"] = True
    fit = api.fit_model(api.build_study(study))
    assert fit.draws("depletion")[:, 0] == pytest.approx(fit.draws("initial_depletion"), rel=1e-6)


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    """A study that leads with no process error, beside a model that has some and which it extends."""
    folder = tmp_path_factory.mktemp("no_process_error")
    study = depleted_study(0.3)
    for name, table in study["data"].items():
        table.to_csv(folder / f"{name}.csv", index=False)
        study["data"][name] = {"path": f"{name}.csv", "years": [2000, 2019]}
    study["models"] = {
        "base": {"family": "pella_tomlinson", "process_error_from": 2005, "index_timing": {"survey": 0.5}},
        "aspic": {"extends": "base", "catch_error": "none", "priors": {"process_variance": {"fixed": 0}}},
    }
    study["report"] = {"base_model": "aspic"}
    study["retrospective"] = {"peels": 1, "models": ["aspic"]}
    study["projections"] = {"years": 3, "process_error": "fresh"}
    (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    diagnostics = {"one_step_ahead": True, "test_defaults": ["process_error"]}
    return Paper.of(folder / "study.yaml", folder / "results", diagnostics=diagnostics)


def test_nothing_is_estimated_projected_or_tested_of_errors_that_are_all_zero(paper):
    tables = paper.tables
    assert paper.value("projection_basis", "process_error", model="aspic") == "none"
    assert paper.value("projection_basis", "process_error", model="base") == "fresh"
    assert paper.value("acceptance", "result", model="aspic", statistic="process_trend_p") == "not applicable"
    assert not tables.rows("estimates", model="aspic")["quantity"].str.contains("process_deviation").any()
    assert not len(tables.rows("assumptions", assumption="process_error"))
    assert np.isfinite(paper.value("diagnostics", "value", model="aspic", statistic="mase"))


def test_with_nothing_to_filter_the_one_step_ahead_residuals_follow_the_plain_ones(paper):
    fit = api.open_results(paper.plan.results).fit("aspic")
    ahead = paper.tables.rows("osa_residuals", model="aspic")["residual"]
    assert np.corrcoef(ahead, fit.index_residuals)[0, 1] > 0.9


def test_the_paper_says_which_model_has_none(paper):
    assert "the stock follows its equation exactly (model aspic)" in paper.text
    assert "There is no process error before 2005 (model base)" in paper.text
    assert "The projections for model aspic have no process error" in paper.text
    assert "With no process error, as in model aspic, the stock has no good or bad years" in paper.discussion
    assert "state-space" not in paper.summary
    assert "and no process error it would have ended" not in paper.text


@pytest.mark.parametrize(("models", "of_errors", "of_series"), [(["aspic", "base"], [1], 6), (["aspic"], [], 5)])
def test_no_panel_draws_errors_that_are_all_zero(paper, models, of_errors, of_series):
    canvas = Canvas(paper.tables, paper.plan.study.stock, models, "aspic")
    assert [len(figure.axes) for _, figure in residuals.process_deviations(canvas)] == of_errors
    assert len(next(status.trajectories(canvas))[1].axes) == of_series


def test_a_paper_of_that_model_alone_describes_no_state_space_model():
    study = {"models": {"base": {"priors": NONE}}}
    methods = words_of(PellaTomlinsonMethods, study=study)
    assert "without its process error" in methods
    assert "meets lognormal process error" not in methods
    assert "state-space" not in words_of(Introduction, study=study)
    assert "state-space" in words_of(Introduction)


@pytest.mark.parametrize(("sigma", "is_told"), [(0, True), (0.05, False)])
def test_a_grid_member_that_alone_has_none_gets_the_caveat(sigma, is_told):
    grid = {"factors": {"priors.sigma_process": {"usual": {"fixed": 0.1}, "other": {"fixed": sigma}}}}
    writer = small_writer(study={"grids": {"g": grid}})
    text = plain(writer.text_of(SurplusProductionLimits(writer.context, writer.context.facts.models)))
    assert ("With no process error, as in some members of an ensemble, the stock" in text) == is_told
