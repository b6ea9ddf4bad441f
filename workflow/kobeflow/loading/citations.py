"""The works that a study file cites, checked against the bibliographies before anything is fitted."""

import re

from kobeflow import resources
from kobeflow.errors import suggest
from kobeflow.loading.schema import Study

_ENTRY = re.compile(r"@\w+\s*[{(]\s*([^\s,={}]+)\s*,")  # the key of `@article{hamel2022,`


def check_citations(study: Study) -> None:
    """Refuse a source of the life history that cites no known work. The paper would fail only after the fits."""
    sources = study.prior_simulation.sources if study.prior_simulation else {}
    cited = {name: source.cite for name, source in sources.items() if source.cite}
    if not cited:
        return
    files = filter(None, [study.report.bibliography, resources.REPORT / "assets" / "references.bib"])
    known = [key for file in files for key in _ENTRY.findall(file.read_text(encoding="utf-8", errors="replace"))]
    for name, key in cited.items():
        if key not in known:
            raise study.error(
                f"prior_simulation.sources.{name}.cite: no work has the key '{key}'. "
                f"Add it to the file that report.bibliography names, or correct it. {suggest(key, known)}"
            )
