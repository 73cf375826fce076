import json
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of outside cases and data, which is not part of the project."""
    if not (SHARED / "cases").is_dir():
        pytest.skip("the outside cases and data are not at ../shared")
    return SHARED


@pytest.fixture(scope="session")
def example_path():
    from railslot.paths import EXAMPLES

    return EXAMPLES / "hallsberg-malmo"


@pytest.fixture(scope="session")
def example(example_path):
    from railslot.formats.files import load

    return load(example_path)


@pytest.fixture
def cli(capsys):
    """Runs a command in this process. Gives its exit status, its output and its error output.

    With `--json`, the output is parsed.
    """
    from railslot.cli.main import main

    def run(*words):
        status = main([str(word) for word in words])
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in words and out else out, err

    return run
