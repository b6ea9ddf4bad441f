"""A study that `init` starts, with its questions answered as a user would."""

import re

import pandas as pd
import yaml
from case_studies import copy_case

from kobeflow.commands.cli import main
from kobeflow.loading.checks import Checked
from kobeflow.loading.load import load_study


class Started:
    """A case's files, or with no name the folder's own, and the study that `init` makes of them."""

    def __init__(self, name, folder):
        self.folder = copy_case(name, folder) if name else folder
        self.study = self.folder / "new/study.yaml"
        files = sorted(self.folder.glob("*.csv"))
        self.arguments = ["init", str(self.study.parent), "--catch", str(files[0]), "--index", str(files[:2][-1])]
        if files[2:]:
            self.arguments += ["--se", str(files[2])]

    @classmethod
    def in_folder(cls, folder):
        return cls(None, folder)

    def init(self, *options):
        return main([*self.arguments, *options])

    @property
    def blocks(self):
        return yaml.safe_load(self.study.read_text(encoding="utf-8"))

    def answer(self, *lines):
        """Remove the # before these lines, as the comments say."""
        text = self.study.read_text(encoding="utf-8")
        for line in lines:
            text, count = re.subn(rf"(?m)^( *)# ({re.escape(line)})(?=  #|$)", r"\1\2", text)
            assert count, f"'{line}' is not offered in:\n{text}"
        self.study.write_text(text, encoding="utf-8")

    @property
    def checked(self):
        return Checked(load_study(self.study), self.folder)

    @property
    def data(self):
        return self.checked.inputs.data

    def column(self, file, heading):
        return pd.read_csv(self.folder / file, sep=None, engine="python")[heading].dropna().to_numpy()
