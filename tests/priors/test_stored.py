import numpy as np
import pytest
from support import ROOT

from kobeflow.errors import InputError
from kobeflow.loading.load import load_study
from kobeflow.priors import stored
from kobeflow.priors.age_structure import productivity
from kobeflow.priors.life_history import subset


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    spec = load_study(ROOT / "config/swpo-striped-marlin/study.yaml").prior_simulation.life_histories()
    spec, path = spec.model_copy(update={"draws": 5001}), tmp_path_factory.mktemp("priors") / "draws.npz"
    draws = stored.drawn(spec, 7)
    draws |= productivity(draws, spec.life_history.reference_ages)
    stored.save(path, spec, 7, draws, draws["r"] < 0.8)
    return path, subset(draws, draws["r"] < 0.8)


def test_life_histories_come_back_exactly_or_to_16_bits(saved):
    path, draws = saved
    np.testing.assert_equal(stored.load(path), draws)
    rough = stored.load(path, exact=False)
    for name, values in draws.items():
        allowed = 0 if name in ("r", "generation_time", "max_age") else np.ptp(values) / (2**16 - 1)
        assert np.abs(rough[name] - values).max() <= allowed


def test_a_file_that_holds_every_draw_still_opens(saved, tmp_path):
    np.savez(tmp_path / "old.npz", **saved[1])
    np.testing.assert_equal(stored.load(tmp_path / "old.npz"), saved[1])


def test_a_seed_that_now_gives_other_draws_is_refused(saved, monkeypatch):
    monkeypatch.setattr(stored, "generator", lambda *_: np.random.default_rng(0))
    with pytest.raises(InputError, match="Delete it and run again"):
        stored.load(saved[0])
