"""`kobeflow init --from-r`, and what it prints."""

from pathlib import Path

from kobeflow.base.characters import on_one_line
from kobeflow.base.wording import counted, listing
from kobeflow.peers.translating import translate, write_study
from kobeflow.peers.translation import Translation


def start_from_r(folder: Path, file: Path) -> str:
    """Write the study of the JABBA or SPiCT object in `file`, and return what the user should know of it."""
    translation = translate(file)
    names = write_study(translation, folder, file)
    return "\n".join(on_one_line(line) for line in _account(translation, file, names))


def _account(translation: Translation, file: Path, names: list[str]) -> list[str]:
    program = translation.program
    maker = f"{program} {translation.version}" if translation.version else program
    lines = [f"Translated {file}, from {maker}, into {listing(names)}."]
    if translation.estimates:
        lines.append(f"The paper will set {program}'s stored estimates beside its own.")
    if translation.added_priors:
        lines.append(f"Priors that were added, where {program}'s are flat or wider:")
        lines += [f"  - {key}: {sentence}" for key, sentence in translation.added_priors.items()]
    if translation.differences:
        lines.append(f"Where the study is not quite {program}'s:")
        lines += [f"  - {sentence}" for sentence in translation.differences]
    if unused := {name for names in translation.unused.values() for name in names}:
        lines.append(f"The study file ends with {counted(len(unused), 'element')} that cannot change the answer.")
    lines += [f"Notice: {notice}" for notice in [translation.version_notice, *translation.notices] if notice]
    return lines
