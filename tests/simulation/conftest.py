import pytest

from railslot.rules.checking import check
from railslot.simulation.monte_carlo import simulate


@pytest.fixture
def ran():
    """One day of a project, with only its own delay rules. It must pass the rulebook."""

    def run(project, **options):
        day = simulate(project, runs=1, delays=bool(project.delays), **options).replay(1)
        assert check(day) == []
        return day

    return run
