"""What `help` shows of the public functions and classes."""

import doctest
import inspect
import re
import subprocess
import sys
import typing

import matplotlib
import pytest

import pards_nb
from pards_nb.problems.keywords import KEYWORDS
from tests.terminal import ROOT
from tests.test_released import DEFAULT_ONLY

FUNCTIONS = [name for name in pards_nb.__all__ if name.islower()]
WITH_EXAMPLES = [*FUNCTIONS, "Result", "MinimumSets"]


def keywords_of(name):
    parameters = inspect.signature(getattr(pards_nb, name)).parameters.values()
    return {one.name: one for one in parameters if one.kind == one.KEYWORD_ONLY}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_parameter_has_a_type_and_an_explanation(name):
    function = getattr(pards_nb, name)
    parameters, text = inspect.signature(function).parameters, inspect.getdoc(function)
    assert all(one.kind != one.VAR_KEYWORD for one in parameters.values())
    assert typing.get_type_hints(function).keys() >= {*parameters, "return"}
    sections = "\n".join(re.findall(r"Parameters\n-+\n(.*?)\n\n", text, re.DOTALL))
    headings = re.findall(r"^(\w[\w, ]*?)(?: : .*)?$", sections, re.MULTILINE)
    assert sorted(", ".join(headings).split(", ")) == sorted(parameters)
    assert "\nReturns\n-------\n" in text


def test_solve_lists_every_keyword():
    assert keywords_of("solve").keys() == KEYWORDS


@pytest.mark.parametrize("name", DEFAULT_ONLY)
def test_a_keyword_is_listed_as_in_solve_and_only_if_it_is_not_refused(name):
    assert keywords_of(name).items() <= keywords_of("solve").items()
    # The release refused `independent` with a budget.
    assert keywords_of(name).keys() & DEFAULT_ONLY[name] <= {"independent"}


def test_an_argument_of_one_function_is_no_keyword_of_another():
    for function, arguments in (pards_nb.solve, []), (pards_nb.classify, []), (pards_nb.assignment, [["a"]]):
        for keyword in "budget", "parts", "costs", "unlisted":
            with pytest.raises(TypeError, match=keyword):
                function([("a", "b")], *arguments, **{keyword: 1})


@pytest.mark.parametrize("name", ["", *WITH_EXAMPLES])
def test_the_examples_in_docstrings(name, tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    owner, runner = getattr(pards_nb, name, pards_nb), doctest.DocTestRunner()
    for test in doctest.DocTestFinder(recurse=bool(name)).find(owner, globs={"pards_nb": pards_nb}):
        runner.run(test)
    assert runner.tries
    assert not runner.failures


def test_all_minimum_returns_a_public_type():
    assert type(pards_nb.all_minimum([("a", "b")])) is pards_nb.MinimumSets


def test_python_may_drop_the_docstrings():
    script = "import pards_nb; assert not pards_nb.classify.__doc__; print(pards_nb.classify.__name__)"
    done = subprocess.run([sys.executable, "-OO", "-c", script], capture_output=True, text=True, cwd=ROOT)
    assert (done.stdout, done.stderr) == ("classify\n", "")
