"""Check the projections and the advice that a study asks for against the years of its data."""

from kobeflow.study.schema import Study


def check_projections(study: Study, last_year: int) -> None:
    if not (spec := study.projections):
        return
    interim, final = spec.interim_years(last_year), last_year + spec.years
    if not 0 <= interim < spec.years:
        raise study.error(f"projections.start_year: choose a year from {last_year + 1} to {final}, or add years.")
    if isinstance(spec.interim_catch, list) and len(spec.interim_catch) != interim:
        raise study.error(f"projections.interim_catch: there are {interim} interim years. Give one value for each.")
    for i, goal in enumerate(spec.advice):
        # The stock is measured at the start of a year, before that year's catch has touched it.
        first = last_year + 1 + interim + (goal.goal == "b_above_bmsy")
        if not first <= (goal.year or final) <= final:
            raise study.error(f"projections.advice.{i}.year: choose a year from {first} to {final}, or add years.")
