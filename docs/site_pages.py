"""The pages of the manual's site that have no file in docs/: two READMEs, and a gallery of the demo's figures."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]
DEMO = ROOT / "results/demo"
_FIGURE = re.compile(r"^!\[(?P<caption>.*)\]\(figures/(?P<name>[\w-]+)\)", re.MULTILINE)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add those pages. MkDocs calls this hook by its name."""
    for page, readme in {"index.md": "README.md", "studies.md": "config/README.md"}.items():
        text = (ROOT / readme).read_text(encoding="utf-8")
        files.append(File.generated(config, page, content=_with_site_links(text)))
    files.append(File.generated(config, "LICENSE.txt", abs_src_path=str(ROOT / "LICENSE")))

    captions = _captions()
    for name in captions:
        files.append(File.generated(config, f"gallery/{name}.png", abs_src_path=str(DEMO / f"figures/{name}.png")))
    files.append(File.generated(config, "gallery.md", content=_gallery(captions)))
    return files


def _with_site_links(text: str) -> str:
    """Point a README's links, which are paths in the repository, at the site's pages."""
    text = re.sub(r"\]\((\.\./)?docs/", "](", text)
    return text.replace("](config/README.md", "](studies.md").replace("](LICENSE)", "](LICENSE.txt)")


def _captions() -> dict[str, str]:
    """Give the caption of each figure in the demo's paper, by the figure's name."""
    paper = DEMO / "report.qmd"
    if not paper.is_file():
        raise PluginError("The gallery needs the demo's paper. Build the site with 'make docs'.")
    return {figure["name"]: figure["caption"] for figure in _FIGURE.finditer(paper.read_text(encoding="utf-8"))}


def _gallery(captions: dict[str, str]) -> str:
    parts = ["# Gallery", "These are the figures of the demo's paper, by their names in a run's `figures/`."]
    for name, caption in captions.items():
        parts += [f"## `{name}`", f"![The figure {name}](gallery/{name}.png)", caption]
    return "\n\n".join(parts)
