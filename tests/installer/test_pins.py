import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from installer.environment import CHECKOUT
from installer.pin import EXTRAS, PINS

PYPROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text("utf-8"))


def pinned(purpose):
    lines = (PINS / f"{purpose}.txt").read_text("utf-8").splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    return {(pin.name, str(pin.specifier).removeprefix("==")) for pin in pins}


def wanted(lines, extras):
    for extra in extras:
        yield from wanted(PYPROJECT["project"]["optional-dependencies"][extra], ())
    for need in map(Requirement, lines):
        yield from wanted((), need.extras) if need.name == "railslot" else [need]


@pytest.mark.parametrize("purpose", EXTRAS)
def test_the_pins_meet_all_that_pyproject_asks_for(purpose):
    versions = dict(pinned(purpose))
    lines = PYPROJECT["project"]["dependencies"] + PYPROJECT["build-system"]["requires"]
    for need in wanted(lines, EXTRAS[purpose]):
        assert versions[canonicalize_name(need.name)] in need.specifier


def test_what_runs_and_is_bundled_is_what_is_tested():
    assert pinned("run") < pinned("test")
    assert pinned("run") < pinned("bundle")


def test_running_installs_no_tools_or_extras():
    assert not {"pytest", "mypy", "pyarrow", "distributed"} & dict(pinned("run")).keys()


def test_every_package_that_the_program_imports_is_declared():
    source = "\n".join(path.read_text("utf-8") for path in (CHECKOUT / "app").rglob("*.py"))
    found = re.findall(
        r"^ *(?:from (\w+)[\w.]* import |import (\w+)[\w.]*(?: as \w+)?$)", source, re.M
    )
    imported = {"".join(names) for names in found} - {*sys.stdlib_module_names, "railslot"}
    needs = wanted(PYPROJECT["project"]["dependencies"], ("parquet", "cluster"))
    declared = {canonicalize_name(need.name) for need in needs}
    providers = packages_distributions()
    assert "numpy" in imported
    for module in imported - {"shiboken6"}:  # A part of PySide6, which pins its own version of it.
        assert declared & set(map(canonicalize_name, providers.get(module, [module]))), module
