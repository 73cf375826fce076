import sys
from fractions import Fraction

import pytest

from railslot import paths, plugins

GROUP = "railslot.figures"
HALF = "from fractions import Fraction\nplugin = Fraction(1, 2)\n"
THIRD = HALF.replace("2", "3")


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lays a package on the path as pip would, beside a checkout that declares nothing."""
    (tmp_path / "pyproject.toml").write_text("[project]\n")
    monkeypatch.setattr(paths, "PYPROJECT", tmp_path / "pyproject.toml")
    modules = []

    def lay(package, name, source, target=None):
        folder = tmp_path / f"site{len(modules)}"
        module = f"plugin_of_{package}"
        metadata = folder / f"{package}-1.0.dist-info"
        metadata.mkdir(parents=True)
        (metadata / "METADATA").write_text(f"Name: {package}\nVersion: 1.0\n")
        line = f"{name} = {module}:plugin" if target is None else target
        (metadata / "entry_points.txt").write_text(f"[{GROUP}]\n{line}\n")
        (folder / f"{module}.py").write_text(source)
        monkeypatch.syspath_prepend(folder)
        modules.append(module)

    plugins.forget()
    yield lay
    plugins.forget()
    for module in modules:
        sys.modules.pop(module, None)


def declare(line):
    paths.PYPROJECT.write_text(f'[project.entry-points."{GROUP}"]\n{line}\n')


def test_a_plugin_is_loaded_once_and_only_in_its_group(install):
    install("good", "half", HALF)
    assert plugins.load(GROUP, Fraction) == {"half": Fraction(1, 2)}
    assert plugins.load(GROUP, Fraction) is plugins.load(GROUP, Fraction)
    assert plugins.load("railslot.panels", Fraction) == {}
    assert plugins.problems() == ()


@pytest.mark.parametrize(
    ("source", "target", "cause"),
    [
        ("import not_installed", None, "No module named 'not_installed'"),
        ("def (", None, "SyntaxError"),
        ("raise SystemExit(3)", None, "SystemExit"),
        ("", None, "no attribute 'plugin'"),
        ("plugin = 5", None, "is of type int, not Fraction"),
        (HALF, "a line with no target", "entry_points.txt"),
    ],
)
def test_a_broken_plugin_is_reported_once_and_skipped(install, capsys, source, target, cause):
    install("broken", "bad", source, target)
    install("good", "half", HALF)
    for _ in range(2):
        assert list(plugins.load(GROUP, Fraction)) == ["half"]
    (problem,) = plugins.problems()
    assert "broken" in problem.name
    assert cause in str(problem)
    assert capsys.readouterr() == ("", f"railslot: warning: {problem}\n")


def test_a_plugin_cannot_take_one_of_our_names(install):
    install("other", "Half", THIRD)
    install("railslot", "half", HALF)
    declare('half = "plugin_of_railslot:plugin"')
    assert plugins.load(GROUP, Fraction) == {"half": Fraction(1, 2)}
    assert "taken by railslot" in plugins.problems()[0].cause


def test_a_package_that_is_twice_on_the_path_does_not_clash_with_itself(install):
    install("good", "half", HALF)
    install("good", "half", HALF)
    assert list(plugins.load(GROUP, Fraction)) == ["half"]
    assert plugins.problems() == ()


def test_ours_come_as_declared_and_not_as_the_metadata_has_them(install):
    install("railslot", "old", HALF)
    declare('second = "plugin_of_railslot:plugin"\nfirst = "plugin_of_railslot:plugin"')
    assert list(plugins.load(GROUP, Fraction)) == ["second", "first"]


def test_a_fault_in_one_of_our_own_is_raised(install):
    declare('lost = "railslot.no_such_module:plugin"')
    with pytest.raises(ModuleNotFoundError):
        plugins.load(GROUP, Fraction)


def test_what_a_plugin_prints_on_import_stays_out_of_the_output(install, capsys):
    install("chatty", "half", f"print('hello')\n{HALF}")
    plugins.load(GROUP, Fraction)
    assert capsys.readouterr() == ("", "hello\n")


def test_a_plugin_that_keeps_failing_in_use_is_reported_once(install, capsys):
    for _ in range(3):
        plugins.skip(GROUP, "half", ZeroDivisionError("no trains"))
    assert [problem.cause for problem in plugins.problems()] == ["ZeroDivisionError: no trains"]
    assert capsys.readouterr().err.count("\n") == 1
