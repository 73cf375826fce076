"""Everything public is explained in its docstring, and the reference pages say the same."""

import dataclasses
import inspect
import pydoc
import re
import subprocess
import sys
from typing import TypedDict, Unpack

import pytest

import railslot
from railslot.docstrings import entries, keywords_from, keywords_of, section, unit_of
from tests.docs.reference import (
    attributes,
    documented_classes,
    methods,
    pages,
    parameters,
    properties,
    public_functions,
)

CLASSES = {kind.__name__: kind for kind in documented_classes()}
FUNCTIONS = {each.__name__: each for each in public_functions()} | {
    f"{name}.{method}": function
    for name, kind in CLASSES.items()
    for method, function in methods(kind).items()
}
UNIT_WORDS = {"s": "seconds", "%": "per cent", "m": "metres", "t": "tonnes"}


def test_the_reference_pages_are_up_to_date():
    stale = [path.name for path, text in pages().items() if path.read_text("utf-8") != text]
    assert stale == [], "Run: python -m tests.docs.reference"


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_explains_its_arguments_and_its_result(name):
    function = FUNCTIONS[name]
    explained = entries(function, "Args")
    keys = {key for each in parameters(function) for key in keywords_of(each)}
    assert function.__doc__
    assert {key for key, text in explained.items() if text} == keys
    gives = inspect.signature(function).return_annotation not in (None, "None")
    assert section(function, "Returns") or not (gives and keys)


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if parameters(FUNCTIONS[name])])
def test_an_argument_is_explained_with_its_unit_and_its_true_default(name):
    explained = entries(FUNCTIONS[name], "Args")
    for each in parameters(FUNCTIONS[name]):
        text, unit = explained.get(each.name, ""), unit_of(each.name)
        if unit:
            assert f"Unit: {unit}." in text or UNIT_WORDS.get(unit, unit) in text, each.name
        if each.default is not each.empty:
            assert "default" in text.lower(), each.name
        # A time of day has its default written as a clock time.
        if isinstance(each.default, int | float) and each.name not in ("start", "end"):
            assert str(each.default) in re.findall(r"\w+(?:\.\d+)?", text), each.name


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_explains_its_fields_and_its_properties(name):
    kind = CLASSES[name]
    assert kind.__doc__
    assert not kind.__doc__.startswith(f"{name}("), "That is what a dataclass gets by itself."
    assert {key for key, text in entries(kind).items() if text} == set(attributes(kind))
    assert [key for key, member in properties(kind).items() if not member.__doc__] == []


def test_help_shows_the_keywords_that_are_fields():
    text = " ".join(pydoc.plain(pydoc.render_doc(railslot.add)).split())
    assert f"depart: {entries(railslot.Request)['depart']}" in text
    assert f"max_shift_s: {entries(railslot.Terms)['max_shift_s']} Unit: s. Default: `600`." in text


def test_a_keyword_takes_its_meaning_from_the_field_and_its_default_from_where_it_is_set():
    @dataclasses.dataclass
    class Limits:
        """Some limits.

        Attributes:
            speed_kmh: How fast: at
                most.
            wait_s: How long.
            name: Not a keyword.
        """

        speed_kmh: int = 80
        wait_s: int = 5
        name: str = ""

    class Keywords(TypedDict):
        speed_kmh: int

    @keywords_from(Limits)
    def run(train, wait_s=9, **limits: Unpack[Keywords]):
        """Runs.

        Args:
            train: Who.

        Returns:
            Nothing.
        """

    assert entries(run, "Args") == {
        "train": "Who.",
        "speed_kmh": "How fast: at most. Unit: km/h. Default: `80`.",
        "wait_s": "How long. Unit: s. Default: `9`.",
    }
    assert section(run, "Returns") == "Nothing."


def test_the_package_loads_where_python_drops_docstrings(tmp_path):
    code = "import railslot.docstrings as d, railslot; print(railslot.add.__doc__, d.entries(d))"
    command = [sys.executable, "-OO", "-X", f"pycache_prefix={tmp_path}", "-c", code]
    assert subprocess.check_output(command, text=True).split() == ["None", "{}"]
