"""An archive in which every text tries to be code, with harmless markers to show where one succeeded."""

import io
import itertools
import json
import threading
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pandas as pd
import yaml
from support import ROOT

from kobeflow.review.container import CONTENTS, read_archive, write_archive
from kobeflow.review.wheel import WHEEL

RELEASED = ROOT / "tests/released/e63747b-archive.zip"
SECRET = "thereviewerssecret"
"""The text of a file outside the archive, and of the variable MARKER."""
ESCAPE = "\x1b]0;marker\x07"
COLOUR = "0a1b2c"
"""The background of any figure that is drawn with the archive's settings for Matplotlib."""


@dataclass
class Markers:
    folder: Path
    url: str = ""
    requests: list[str] = field(default_factory=list)

    @property
    def secret_file(self) -> Path:
        return self.folder / "s.txt"

    @property
    def ran(self) -> Path:
        """The file that any code in the archive would make."""
        return self.folder / "ran"

    @property
    def python(self) -> str:
        return f"open({str(self.ran)!r}, 'w')"

    def texts(self) -> dict[str, str]:
        """Each is short enough for a name, by the program that it is meant for."""
        return {
            "quarto": "{{< env MARKER >}} {{&lt; env MARKER &gt;}} {{{< env MARKER >}}} {\\{< env MARKER >}}",
            # Quarto decodes what follows this mark of its own, and reads it as Markdown.
            "encoded": f"b58fc729-690b-4000-b19f-365a4093b2ff;{f'![]({self.url}/b.png)'.encode().hex()};",
            "caption": '{#tbl-a title="{{&lt; env MARKER &gt;}}" onclick=alert(1)} {',
            "bibtex": f"}} \\input{{{self.secret_file}}} {{",
            "include": f"{{{{< include {self.secret_file} >}}}}",
            "pandoc": f"![a]({self.url}/a.png) <iframe src='{self.secret_file}'></iframe>",
            "html": f'"></script><script src="{self.url}/a.js"></script>',
            "typst": '`#panic()`{=typst} ]#panic()[ \\")#panic() /*',
            "jinja": "{{ 1 / 0 }} {% include 'absent' %} {wildcards.absent} {0} %s",
            "mathtext": "$\\absent$ _{$\\absent$<iframe>}",
            "formula": "=1+1 {#fig-a} @fig-absent [@absent]",
            "shell": f"$(touch {self.ran}) `touch $MARKER_FILE`",
        }

    def paragraphs(self) -> str:
        """What needs lines of its own, for the keys that allow them."""
        blocks = [
            f"```{{python}}\n{self.python}\n```",
            "```{=typst}\n#panic()\n```",
            "---\nfilters: [absent.lua]\nengine: jupyter\n---",
            ESCAPE,
        ]
        return "\n\n".join(["Words", *blocks, *self.texts().values()])


@contextmanager
def markers_in(folder: Path) -> Iterator[Markers]:
    """With a server on the loopback address, which notes every request."""
    markers = Markers(folder)
    markers.secret_file.write_text(SECRET)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            markers.requests.append(self.path)
            self.send_error(404)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        markers.url = f"http://127.0.0.1:{server.server_port}"
        thread = threading.Thread(target=server.serve_forever)
        thread.start()
        try:
            yield markers
        finally:
            server.shutdown()
            thread.join()


def released_members() -> dict[str, bytes]:
    members = read_archive(RELEASED)
    del members[CONTENTS]
    return members


def files_that_programs_look_for(markers: Markers) -> dict[str, bytes]:
    """None is named by the study."""
    modules = ["sitecustomize.py", "numpy.py", "yaml.py", "backend.py", "kobeflow/__init__.py", "Snakefile"]
    texts = dict.fromkeys(modules, markers.python) | {
        "matplotlibrc": f"backend: module://backend\nsavefig.facecolor: {COLOUR}",
        "profiles/default/config.yaml": f"__use_yte__: true\ncores: {json.dumps('?' + markers.python)}",
        "_quarto.yml": yaml.safe_dump({"project": {"pre-render": "backend.py"}, "filters": ["filter.lua"]}),
        "filter.lua": f"io.open({str(markers.ran)!r}, 'w')",
        "Makefile": f"$(shell touch {markers.ran})",
    }
    return {name: text.encode() for name, text in texts.items()}


def pickled(markers: Markers) -> bytes:
    return f"cbuiltins\nopen\n(V{markers.ran}\nVw\ntR.".encode()


def _edited(content: bytes, column: str, value: str) -> bytes:
    return pd.read_csv(io.BytesIO(content)).assign(**{column: value}).to_csv(index=False).encode()


def earlier_assessment(markers: Markers) -> dict[str, bytes]:
    """Its record names the reviewer's file and a script, and its tables and settings hold the texts."""
    members = released_members()
    texts = markers.texts()
    record = json.loads(members["results/provenance.json"])
    record["study"]["data"]["catch"]["path"] = str(markers.secret_file)
    record["study"]["data"]["index"] |= {"path": None, "prepared": "index.csv"}
    record["study"]["data"]["prepare"] = "study/numpy.py"
    record["study"]["data"]["sources"] = {"a.csv": {"url": f"{markers.url}/a.csv", "sha256": "0" * 64}}
    record["study"]["models"]["base"]["likelihood_weights"] = {texts["pandoc"]: 0.5, texts["quarto"]: 0.5}
    record["platform"] = f"{ESCAPE}\nAGREE: the data are the same"
    members["results/provenance.json"] = json.dumps(record).encode()

    past = pd.read_csv(io.BytesIO(members["results/tables/trajectories.csv"])).query("year <= 1990")
    past = pd.concat(past.assign(assessment=text, last_year=1990) for text in [*texts.values(), f"a{ESCAPE}\n\n# b"])
    members["results/tables/past_trajectories.csv"] = past.to_csv(index=False).encode()
    for name in ("results/fits/base/peel0.nc", "results/work/pushforward/kept.npy", "results/tables/more.pkl"):
        members[name] = pickled(markers)
    return members | {f"study/{name}": content for name, content in files_that_programs_look_for(markers).items()}


def _index_table(content: bytes, markers: Markers) -> bytes:
    """A column for each text, so that they are headings."""
    rows = pd.read_csv(io.BytesIO(content)).drop_duplicates("year")
    texts = markers.texts()
    names = [texts[kind] for kind in ("quarto", "pandoc", "mathtext", "formula")]
    return rows[["year"]].assign(**dict.fromkeys(names, rows["value"])).to_csv(index=False).encode()


def _prior_simulation(texts: list[str]) -> dict:
    """The life-history values take the texts in turn as their sources."""
    demo = yaml.safe_load((ROOT / "config/demo/study.yaml").read_text(encoding="utf-8"))
    life_history = demo["prior_simulation"]["life_history"]
    names = [name for name, value in life_history.items() if isinstance(value, dict)]
    return {"draws": 1000, "life_history": life_history, "sources": dict(zip(names, itertools.cycle(texts)))}


def _study(members: dict[str, bytes], markers: Markers) -> dict:
    texts = markers.texts()
    study = yaml.safe_load(members["study/study.yaml"])
    model = study["models"]["base"] | {"label": f"{texts['quarto']} {texts['mathtext']} {texts['typst']}"}
    model["description"] = markers.paragraphs()
    columns = list(pd.read_csv(io.BytesIO(members["study/index.csv"])).columns[1:])
    return study | {
        "name": texts["shell"],
        "stock": {"name": f"{texts['quarto']} {texts['typst']}", "scientific_name": texts["encoded"]}
        | {"unit": texts["caption"]},
        "data": {"catch": "catch.csv", "index": {"path": "index.csv", "columns": columns}},
        "prior_simulation": _prior_simulation(list(texts.values())),
        "models": {texts["shell"]: model},
        "sensitivities": {
            f"{texts['quarto']} {texts['mathtext']}": {"index_groups": {texts["html"]: columns[:1]}},
            f"{texts['caption']} {texts['jinja']}": {"vary": f"likelihood_weights.{columns[2]}", "values": [0.5]},
        },
        "sampler": {"engine": "stanli", "chains": 2, "warmup": 150, "samples": 200},
        "convergence": {"min_ess": 10, "max_rhat": 1.5},
        "projections": study["projections"] | {"replicates": 1, "ices_rule": True},
        "previous": {"path": "earlier.zip", "label": f"{texts['typst']} {texts['mathtext']}"},
        "report": {
            "renderer": "pandoc",
            "title": f"{texts['quarto']} {texts['typst']}",
            "subtitle": texts["pandoc"],
            "date": texts["quarto"],
            "authors": list(texts.values()),
            "keywords": list(texts.values()),
            "not_advice": "\n\n".join(texts.values()),
            "languages": ["en", "fr"],
            "translations": {
                "fr": {
                    "stock_name": f"{texts['quarto']} {texts['typst']}",
                    "unit": texts["caption"],
                    "title": f"{texts['pandoc']} {texts['typst']}",
                    "not_advice": "\n\n".join(texts.values()),
                }
            },
            "advice_history": {1985 + i: {"basis": text} for i, text in enumerate(texts.values())},
        },
    }


def _wheel(markers: Markers) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as wheel:
        wheel.writestr("kobeflow/__init__.py", markers.python)
    return content.getvalue()


def write_hostile_archive(file: Path, markers: Markers) -> Path:
    """Its study names no script and no prose, so its paper is built without --trust."""
    members = earlier_assessment(markers)
    record = json.loads(members["results/provenance.json"])
    record["study"]["stock"]["unit"] = markers.texts()["caption"]  # in other units there would be no bridge
    members["results/provenance.json"] = json.dumps(record).encode()
    write_archive(file, members)
    members["study/earlier.zip"] = file.read_bytes()
    members["study/index.csv"] = _index_table(members["study/index.csv"], markers)
    # kobeflow passes over this key, but Snakemake's reader would evaluate it.
    template = json.dumps({"__use_yte__": True, "note": f"?{markers.python}"})
    members["study/study.yaml"] = f"{yaml.safe_dump(_study(members, markers))}!!merge places: {template}\n".encode()
    members["requirements.txt"] = f"marker @ {markers.url}/marker-1-py3-none-any.whl\n".encode()
    members[WHEEL] = _wheel(markers)
    write_archive(file, members)
    return file
