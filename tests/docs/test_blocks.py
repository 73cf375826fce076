"""Every `sh` and `python` block of the manual runs, page by page, as typed, in an empty folder.

A shell block may hold `railslot ...`, `python SCRIPT ...` and `cat > FILE <<'END'`. A command
that is meant to give status 1 says so in a comment: `# exits with 1`.
"""

import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from railslot.cli.main import COMMANDS, main
from tests.docs.pages import CHECKOUT, PAGES, blocks, name_of

RUNNABLE = ("sh", "python")
# These would install Railslot, and run this test again.
BOOTSTRAP = ["python3", "installer/bootstrap.py"]


def run_page(page):
    variables = {"__name__": "__main__"}
    for language, first_line, code in blocks(page):
        if language == "python":
            # The padding gives a traceback the page's own line numbers.
            exec(compile("\n" * (first_line - 1) + code, str(page), "exec"), variables)
        elif language == "sh":
            run_shell(code)


def run_shell(code):
    lines = iter(code.replace("\\\n", "").splitlines())
    for line in lines:
        words = shlex.split(line, comments=True)
        if words[:2] == ["cat", ">"] and words[3:] == ["<<END"]:
            Path(words[2]).write_text("\n".join(iter(lines.__next__, "END")) + "\n", "utf-8")
        elif words and words[:2] != BOOTSTRAP:
            assert status_of(words) == int(line.endswith("# exits with 1")), line


def status_of(words):
    match words:
        case ["railslot", command, *rest] if command in COMMANDS:
            return main([command, *rest])
        case ["railslot", *rest]:  # The window wants a Qt application of its own.
            return subprocess.run([sys.executable, "-m", "railslot", *rest], timeout=120).returncode
        case ["python", script, *rest]:
            script = CHECKOUT / script  # The pages say that these are run from a checkout.
            return subprocess.run([sys.executable, script, *rest], timeout=300).returncode
    raise AssertionError(f"Cannot run {words}. Put it in a text block.")


@pytest.fixture
def folder(tmp_path, monkeypatch, qapp):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("RAILSLOT_HOME", str(tmp_path / "home"))
    return tmp_path / "work"


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(b[0] in RUNNABLE for b in blocks(page))], ids=name_of
)
def test_the_commands_and_the_code_of_a_page_run(page, folder):
    run_page(page)


@pytest.mark.parametrize(
    "block",
    [
        "sh\nrailslot check missing",
        "sh\nrailslot info example  # exits with 1",
        "sh\nls",
        "python\nassert 1 > 2",
    ],
)
def test_a_wrong_page_fails(block, folder):
    (page := folder / "page.md").write_text(f"# Page\n\n```{block}\n```\n")
    with pytest.raises(AssertionError):
        run_page(page)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_no_block_escapes_the_test_under_another_name(page):
    assert {block[0] for block in blocks(page)} <= {*RUNNABLE, "text", "toml", "json", "xml", "csv"}
