"""A program written against a release keeps working."""

import inspect
import subprocess
import sys
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import pytest

RELEASES = sorted(Path(__file__).parent.glob("*.txt"))


def fault(module, entry):
    name, _, listed = entry.partition("(")
    try:
        found = attrgetter(name)(module)
    except AttributeError:
        return "is gone"
    if not listed:
        return None
    old = list(filter(None, listed.rstrip(")").split(",")))
    parameters = list(inspect.signature(found).parameters.values())
    owner = attrgetter(name.split(".")[0])(module)
    if "." in name and not inspect.ismethod(found):
        is_static = isinstance(inspect.getattr_static(owner, name.split(".")[1]), staticmethod)
        parameters = parameters[not is_static :]
    positional = [one.strip("=") for one in old if not one.startswith("*")]
    if [one.name for one in parameters[: len(positional)]] != positional:
        return "takes other arguments"
    signature = inspect.Signature(parameters)
    try:
        for given in (old, [one for one in old if not one.endswith("=")]):
            count = sum(not one.startswith("*") for one in given)
            signature.bind(*given[:count], **dict.fromkeys(one.strip("*=") for one in given[count:]))
    except TypeError as error:
        return str(error)
    return None


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_released_name_imports_and_takes_the_same_arguments(release):
    lines = [line.split() for line in release.read_text(encoding="utf-8").splitlines()]
    faults = {f"{name}.{entry}": fault(import_module(name), entry) for name, *entries in lines for entry in entries}
    assert len(faults) > 500
    assert {entry: problem for entry, problem in faults.items() if problem} == {}


def test_the_check_notices_a_change():
    module = import_module("kobeflow.wording")
    assert all(fault(module, entry) for entry in ("gone", "listing(things)", "listing()", "listing(items=)"))


def test_an_old_name_is_the_new_module_however_it_is_imported():
    program = (
        "import kobeflow.calibration.ranks, kobeflow.study.load as old; from kobeflow import plan; import sys\n"
        "assert old is sys.modules['kobeflow.loading.load'] and plan.__name__ == 'kobeflow.pipeline.plan'\n"
        "assert kobeflow.calibration.ranks.DRAWS"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
