"""What the paper and its figures call a study's models, variants and levels. The tables keep the study's own names."""

from typing import Any

from kobeflow.loading.schema import Study
from kobeflow.study.grids import MODEL
from kobeflow.study.names import Names
from kobeflow.study.setting_words import value_words
from kobeflow.study.variants import in_words


def names_of(study: Study) -> Names:
    """Gather the labels of a study's models, and words for the values that its sensitivities and grids vary."""
    models = {name: model.label for name, model in study.models.items() if model.label}
    settings = {}
    variants = {}
    for name, sensitivity in study.sensitivities.items():
        if sensitivity.vary:
            settings[name] = str(sensitivity.vary)
            words = map(value_words, sensitivity.values or [])
            variants[name] = _distinct(dict(zip(study.stated_variants(name), words, strict=True)))
    levels = {}
    for name, grid in study.grids.items():
        factors = {setting: _level_words(dict(stated)) for setting, stated in grid.factors.items()}
        levels[name] = {MODEL: models} | factors
    spawning = [name for name, model in study.models.items() if model.size_is_spawning_biomass]
    peer = study.peer.title if study.peer else ""
    return Names(models=models, variants=variants, varied=settings, levels=levels, spawning=spawning, peer=peer)


def _level_words(levels: dict[str, Any]) -> dict[str, str]:
    """Word the levels that are named for their values. One that its author named keeps that name."""
    return _distinct({name: value_words(value) for name, value in levels.items() if name == in_words(value)})


def _distinct(words: dict[str, str]) -> dict[str, str]:
    """Keep the words only if they tell all the names apart."""
    return words if len(set(words.values())) == len(words) else {}
