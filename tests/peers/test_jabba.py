"""The objects are made up, in the layout of JABBA's. benchmarks/jabba_translation.py compares with its real fits."""

import numpy as np
import pandas as pd
import pytest
import yaml
from papers import Paper
from r_files import With, save_rds
from support import outside_folder

from kobeflow.commands.cli import main
from kobeflow.errors import InputError
from kobeflow.families.pella_tomlinson.observations import Layout
from kobeflow.fitting.peels import problem_of
from kobeflow.loading.checks import check_study
from kobeflow.loading.load import load_study
from kobeflow.peers.translating import translate, write_study

YEARS = np.arange(2000, 2012)
N = len(YEARS)
CATCH = np.linspace(50, 160, N)
INDEX = np.outer(np.linspace(1, 0.5, N), [1, 1.2, 3]) * np.exp(0.1 * np.sin(np.arange(3 * N))).reshape(N, 3)
INDEX[:3] = np.nan
INDEX[6, 1] = np.nan
SE = np.linspace(0.1, 0.3, 3 * N).reshape(N, 3)


def frame(values, names):
    return pd.DataFrame(np.column_stack([YEARS, values]), columns=["Year", *names])


def inputs(**changes):
    """A change goes in the list that has its name, or else among the numbers for JAGS. `_` stands for a dot."""
    data = {"yr": YEARS, "catch": frame(CATCH, ["all"]), "cpue": frame(INDEX, "abc"), "se": frame(SE, "abc")}
    jags = {"N": N, "TC": CATCH, "I": INDEX, "SE2": SE**2 + 0.05**2, "nI": 3, "nq": 3, "nvar": 3, "stI": 1}
    jags |= {"r.pr": [0.3, 0.4], "K.pr": [1500, 0.6], "psi.pr": [0.9, 0.2], "igamma": [4, 0.01], "mu.m": 2}
    jags |= {"sets.q": [1, 2, 3], "sets.var": [1, 2, 3], "Plim": 0, "slope.HS": 1e10, "sigma.fixed": 0}
    jags |= {"q1.pr": [1e-30, 1e3], "q_bounds": [1e-30, 1e3], "K_bounds": [0.01, 1e10], "P_bound": [0.02, 1.3]}
    jags |= {"sigmaobs_bound": 1, "sigmaproc_bound": 0.2, "CV.C": np.full(N, 0.1), "pen.P": np.zeros(N)}
    jags |= {"b.yr": np.zeros(N), "b.pr": [0.5, 0.1, 0, 0], "nTAC": 1, "pyrs": 1, "TAC": 160}
    settings = {"psi.dist": "lnorm", "q1.dist": "range", "SE.I": True, "sigma.proc": True, "proc.dyn": False}
    settings |= {"sigma.est": True, "model.id": 1, "add.catch.CV": True, "catch.error": "random", "CatchOnly": False}
    settings |= {"Auxiliary": False, "auxiliary.type": "z", "auxiliary.lag": 1, "auxiliary.sigma": True}
    settings |= {"projection": False, "TAC.implementation": 2012, "catch.metric": "(t)", "assessment": "jabba"}
    data["auxiliary"] = None
    for name, value in changes.items():
        key = name if name.endswith(("_bound", "_bounds")) else name.replace("_", ".")
        next((part for part in (data, settings) if key in part), jags)[key] = value
    return {"data": data, "jagsdata": jags, "settings": settings}


def with_auxiliary(values, kind, **changes):
    columns = {"A": values[:, None], "A_SE2": np.full((N, 1), 0.04), "auxiliary": frame(values, ["days"])}
    usual = {"Auxiliary": True, "auxiliary_type": kind, "A_lag": 1, "sets_varA": 1, "qA_bounds": [1e-30, 1e3]}
    return inputs(**columns | usual | changes)


def fit_of(given, q=(1e-3, 5e-4, 2e-3)):
    rows = {"K": (1500, 900, 2600), "r": (0.3, 0.2, 0.4), "psi": (0.9, 0.6, 1.2), "sigma2": (0.01, 0.0025, 0.04)}
    rows |= {"m": (2, 2, 2), "q.1": q}
    names = (list(map(str, YEARS)), ["mu", "lci", "uci"], ["B", "F", "BBmsy", "FFmsy", "BB0"])
    series = np.einsum("y,s,q->ysq", np.linspace(1, 0.5, N), [1, 0.5, 2], [1400, 0.1, 1.8, 0.7, 0.9])
    return {
        "settings": given["jagsdata"] | given["settings"],
        "inputseries": {name: given["data"][name] for name in ("cpue", "se", "catch")},
        "yr": YEARS,
        "pars": pd.DataFrame(rows.values(), index=list(rows)).set_axis(["Median", "LCI", "UCI"], axis=1),
        "estimates": pd.DataFrame([[0.044, 0.025, 0.073]], index=["Hmsy"], columns=["mu", "lci", "uci"]),
        "refpts": pd.DataFrame({"fmsy": [0.04421, 0.3]}),
        "timeseries": With(series, {"dimnames": names}),
        "kbtrj": None,
    }


class Translated:
    def __init__(self, given, tmp_path):
        file = save_rds(given, tmp_path / "fit.rds")
        self.folder = tmp_path / "study"
        self.translation = translate(file)
        write_study(self.translation, self.folder, file)
        self.study = load_study(self.folder / "study.yaml")
        self.model = self.study.models["base"]
        self.data = self.model.select(check_study(self.study, self.folder)["base"])
        self.layout = Layout.of(self.model, self.data)


def refusal(given, tmp_path):
    with pytest.raises(InputError) as raised:
        Translated(given, tmp_path)
    assert not (tmp_path / "study").exists()
    return str(raised.value)


def as_fitted(matrix, index=INDEX):
    return matrix.T[~np.isnan(index.T)]


WITH_A_GAP = np.where(np.arange(N)[:, None] == 5, np.nan, SE)


@pytest.mark.parametrize(
    ("changes", "fixed_sd"),
    [
        ({}, 0.05),
        ({"SE_I": False, "se": frame(INDEX, "abc"), "SE2": np.full((N, 3), 0.25**2)}, 0.25),
        ({"se": frame(WITH_A_GAP, "abc"), "SE2": np.nan_to_num(WITH_A_GAP, nan=0.09) ** 2 + 0.001**2}, 0.001),
        ({"SE2": SE**2 + np.array([0.1, 0.2, 0.3]) ** 2}, 0),
    ],
)
def test_the_model_gets_the_numbers_that_jags_gets(tmp_path, changes, fixed_sd):
    given = inputs(**changes)
    done = Translated(given, tmp_path)
    assert done.model.fixed_obs_sd == pytest.approx(fixed_sd)
    np.testing.assert_allclose(done.data.catch.total, CATCH)
    np.testing.assert_allclose(done.data.indices.value, as_fitted(INDEX))
    np.testing.assert_allclose(done.layout.known_variance, as_fitted(given["jagsdata"]["SE2"]))
    assert done.layout.q_uniform.all()


@pytest.mark.parametrize(
    "names", [("se", "=1+1", "Year"), ("a", "A", "a_se"), ("no", "null", "x: #y\n'z'"), ("time", "Source", "2001")]
)
def test_any_names_and_steps_keep_their_values(tmp_path, names):
    index = INDEX * np.where(YEARS > 2007, 1e-3, 1)[:, None]
    done = Translated(inputs(I=index, cpue=frame(index, names), assessment="a: b\nseed: 5"), tmp_path)
    np.testing.assert_allclose(done.data.indices.value, as_fitted(index))
    np.testing.assert_allclose(done.layout.known_variance, as_fitted(SE**2 + 0.05**2))
    assert len(done.data.indices.names) == 3
    assert done.study.stock.name == "a: b seed: 5"
    assert "=" not in (done.folder / "index.csv").read_text()


def test_every_option_reaches_the_model(tmp_path):
    changes = {"sets_q": [1, 1, 2], "sets_var": [2, 1, 2], "model_id": 4, "mu_m": 3, "m_CV": 0.25, "stI": 4}
    changes |= {"Plim": 0.25, "slope_HS": 4, "psi_dist": "beta", "psi_pr": [19, 5], "catch_error": "under"}
    changes |= {"CV_C": np.repeat([0.3, 0.1, 0.1, 0.2], 3), "b_yr": YEARS == 2008, "b_pr": [1.2, 0.15, 2008, 2]}
    changes |= {"sigma_proc": 0.07, "sigma_fixed": 0.07, "P_bound": [0.1, 1.1], "sigmaobs_bound": 0.5}
    done = Translated(inputs(**changes), tmp_path)
    stan = done.model.stan_data(problem_of(done.model, done.data, {}, 0))
    assert done.layout.q_names == ["a + b", "c"]
    assert done.layout.variance_names == ["a + c", "b"]
    expected = {"n_exact": 3, "limit": 0.25, "catch_error": 2, "status_year": [9], "status_log_sd": [0.15]}
    expected |= {"depletion_lower_bound": 0.1, "depletion_upper_bound": 1.1, "sigma_obs_add_bound": 0.5}
    assert {key: stan[key] for key in expected} == expected
    np.testing.assert_allclose(stan["catch_log_sd"], changes["CV_C"])
    priors = {one.quantity: one.distribution.parameters for one in done.model.parameter_priors(done.data, {})}
    assert priors["shape"] == pytest.approx((np.log(3), 0.25), abs=1e-4)
    assert priors["K"] == pytest.approx((np.log(1500), 0.6))
    assert priors["f_fmsy"] == pytest.approx((np.log(1.2), 0.15))
    assert priors["initial_depletion"][:2] == (19, 5)
    assert priors["sigma_process"] == (0.07,)
    assert any("Before 2003" in sentence for sentence in done.study.peer.differences)


@pytest.mark.parametrize(("metric", "unit"), [("(000 t)", "000 t"), ("fish (thousands)", "fish (thousands)")])
def test_the_unit_loses_only_the_brackets_around_it(tmp_path, metric, unit):
    assert Translated(inputs(catch_metric=metric), tmp_path).study.stock.unit == unit


def test_jabbas_quirks_are_kept(tmp_path):
    done = Translated(inputs(sigma_est=0.05, b_yr=YEARS == 2000, b_pr=[0.3, 0.1, 2000, 0]), tmp_path)
    assert done.model.extra_variance is False
    assert not done.model.status_priors
    assert "ignores a b.prior on the first year" in (done.folder / "study.yaml").read_text()


def test_sigma_proc_false_is_no_process_error(tmp_path):
    assert not Translated(inputs(sigma_proc=False), tmp_path).model.has_process_error


def test_catch_alone_has_no_dummy_index(tmp_path):
    done = Translated(inputs(CatchOnly=True, sigma_est=False), tmp_path)
    assert not len(done.data.indices)
    assert done.study.retrospective.peels == 0


def test_a_peel_keeps_only_the_values_that_it_fitted(tmp_path):
    done = Translated(fit_of(inputs(I=np.where(YEARS[:, None] > 2009, np.nan, INDEX))), tmp_path)
    assert done.data.indices.year.max() == 2009
    assert "2010–2011" in done.translation.notices[0]


def test_two_lagged_values_of_the_first_year_have_the_same_likelihood_as_one(tmp_path):
    values = np.linspace(0.9, 0.4, N)
    done = Translated(with_auxiliary(values, "bk", qA_cv=0.15, auxiliary_sigma=False), tmp_path)
    own = done.data.indices.name == "days"
    described = np.maximum(np.arange(N) - 1, 0)
    gaps = []
    for stock in (np.linspace(1, 0.3, N), np.linspace(0.5, 0.8, N)):
        theirs = np.log(values / stock[described]) ** 2 / 0.04
        ours = np.log(done.data.indices.value / stock[done.layout.position]) ** 2 / done.layout.known_variance
        gaps.append(theirs.sum() - ours[own].sum())
    assert gaps[0] == pytest.approx(gaps[1])
    assert done.model.extra_variance == ["a", "b", "c"]
    assert done.layout.q_precision[-1] == pytest.approx(0.15**-2)
    np.testing.assert_allclose(done.layout.known_variance[~own], as_fitted(SE**2 + 0.05**2))


def test_projections_keep_their_interim_catches(tmp_path):
    catches = np.array([[100, 100], [140, 140], [60, 90], [60, 90.0]])
    given = inputs(projection=True, TAC=catches, nTAC=2, pyrs=4, TAC_implementation=2014)
    spec = Translated(given, tmp_path).study.projections
    assert (spec.years, spec.start_year, spec.interim_catch, spec.catches) == (4, 2014, [100, 140], [60, 90])
    assert spec.process_error == "fresh"


def test_all_refusals_are_told_together(tmp_path):
    changes = {"A_lag": 3, "proc_dyn": True, "q1_dist": "lnorm", "K_bounds": [500, 3000], "new_switch": True}
    changes |= {"catch_error": "fdev", "TC": np.where(YEARS == 2004, np.nan, CATCH)}
    message = refusal(with_auxiliary(CATCH, "z", **changes), tmp_path)
    for name in ("auxiliary.lag", "auxiliary.type", "proc.dyn", "q1.prior", "jagsdata$new.switch", "catch.error"):
        assert f"- {name}:" in message
    assert "missing or negative in 2004" in message


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (inputs(K_bounds=[500, 3000]), "K_bounds"),
        (fit_of(inputs(K_bounds=[0.01, 2700], proc_dyn=None)), "JABBA holds K between 0.01 and 2.7e+03"),
        (fit_of(with_auxiliary(np.full(N, 70.0), "effort")), "qA_bounds: JABBA holds the factor"),
        (inputs(q1_pr=[0.05, 0.1]), "catchability of 'a'"),
        (fit_of(inputs(), q=np.array([950, 800, 998]) / CATCH.mean()), "catchability of 'a'"),
        (inputs(I=np.nan_to_num(INDEX)), "no logarithm in 2000–2002"),
        (inputs(r_pr=None), "jagsdata$r.pr is missing"),
        (inputs(r_pr=[0.2, -1]), "from r.prior"),
        (inputs(igamma=[4, -1]), "would not run"),
        (inputs(yr=YEARS[::-1]), "each one after the last"),
        ({"a": 1, "b": 2}, "names begin: a, b"),
        ({"base": fit_of(inputs()), "-2011": fit_of(inputs())}, "holds JABBA objects, and a study takes one"),
        ((None, inputs()), "such as x[[2]]"),
    ],
)
def test_what_cannot_be_honoured_writes_nothing(tmp_path, given, message):
    assert message in refusal(given, tmp_path)


@pytest.mark.parametrize(
    "given",
    [
        inputs(K_bounds=[50, 1e6], proc_dyn=None),
        fit_of(inputs(K_bounds=[50, 1e6])),
        fit_of(inputs(proc_dyn=None), q=np.array([950, 800, 998]) / CATCH.mean()),
        fit_of(inputs(), q=np.array([400, 250, 650]) / CATCH.mean()),
    ],
)
def test_bounds_that_are_not_reached_in_the_units_of_their_version_stop_nothing(tmp_path, given):
    assert not Translated(given, tmp_path).translation.differences


def test_a_fit_shows_whether_it_reaches_the_bound_on_effort(tmp_path):
    given = with_auxiliary(np.full(N, 20.0), "effort")
    for name, one in (("inputs", given), ("fit", fit_of(given))):
        differences = translate(save_rds(one, tmp_path / "a.rds")).differences
        assert any("default bound on the factor" in sentence for sentence in differences) == (name == "inputs")


def test_an_old_object_does_not_pass_for_the_version_that_is_loaded(tmp_path):
    done = Translated(inputs(proc_dyn=None) | {"peer_version": "2.3.5"}, tmp_path)
    assert "does not say which version" in done.translation.version_notice


def test_a_default_bound_that_may_be_reached_is_stated(tmp_path):
    done = Translated(inputs(I=INDEX * 1e4, cpue=frame(INDEX * 1e4, "abc")), tmp_path)
    assert "default bound on the catchability of a" in done.study.peer.differences[0]


def test_the_command_names_an_unknown_version_and_overwrites_nothing(tmp_path, capsys):
    file = save_rds(fit_of(inputs()) | {"peer_version": "9.1"}, tmp_path / "fit.rds")
    words = ["init", str(tmp_path / "study"), "--from-r", str(file)]
    (tmp_path / "study").mkdir()
    (tmp_path / "study/index.csv").write_text("mine")
    assert main(words) == 1
    assert [path.read_text() for path in (tmp_path / "study").iterdir()] == ["mine"]
    (tmp_path / "study/index.csv").unlink()
    assert main([*words, "--family", "continuous_time"]) == 1
    assert main(words) == 0
    assert "JABBA 9.1 is unknown" in capsys.readouterr().out

    text = (tmp_path / "study/study.yaml").read_text()
    assert yaml.safe_load(text)["peer"]["version"] == "9.1"
    assert "fixed_obs_sd: 0.05  # fixed.obsE" in text
    stored = pd.read_csv(tmp_path / "study/peer_estimates.csv").drop_duplicates("quantity", keep="last")
    stored = stored.set_index("quantity")
    assert stored.loc["sigma_process"].tolist()[1:] == pytest.approx([0.1, 0.05, 0.2])
    assert stored.loc["Fmsy"].tolist()[1:] == pytest.approx([0.04421, 0.025, 0.073])
    assert stored.loc["f_fmsy"].tolist() == pytest.approx([2011, 0.35, 0.175, 0.7])
    assert "shape" not in stored.index


def test_a_translated_fit_reaches_its_paper(tmp_path):
    done = Translated(fit_of(inputs()), tmp_path)
    paper = Paper.of(done.folder / "study.yaml", tmp_path / "results", retrospective={"peels": 0})
    assert set(paper.tables["strategy_matrix"]["value"]) == {80, 96, 112, 128, 144, 160, 176, 192}
    beside = paper.tables["peer_comparison"].set_index("quantity")["peer"]
    assert beside[["K", "b_bmsy"]].tolist() == pytest.approx([1500, 0.9])


def test_the_real_halibut_is_the_study_that_was_written_by_hand(tmp_path):
    folder = outside_folder("KOBEFLOW_REFERENCE_DIR") / "assessments/gulf-halibut"
    assert main(["init", str(tmp_path), "--from-r", str(folder / "jabba-fit.rds")]) == 0
    stan_data = []
    for study in (load_study(folder / "study.yaml"), load_study(tmp_path / "study.yaml")):
        model = study.models["base"]
        stan_data.append(model.stan_data(problem_of(model, check_study(study, tmp_path)["base"], {}, 0)))
    by_hand, translated = stan_data
    for key, value in by_hand.items():
        if not key.startswith("reparam"):
            np.testing.assert_allclose(translated[key], value, rtol=1e-3, err_msg=key)
