import tomllib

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
