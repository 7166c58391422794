"""A table of any meaning, saved by any tool, is read as that meaning or refused with options that work."""

import ast
import random
import re

import pandas
import pytest

from benchmarks.timing import as_lists
from pards_nb import InputError
from pards_nb.problems.keywords import prepare
from tests.savers import MEANINGS, SAVERS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SEEDS = 40
_KEYWORDS = re.compile(r"\w+=(?:'[^']*'|True|False)(?:, \w+=(?:'[^']*'|True|False))*")


def problem_of(source, **options):
    """target -> the sites that cover it, all as text."""
    question, _ = prepare(source, options)
    sites, targets = question.graph.labels, question.graph.target_names.of(question.targets)
    rows = as_lists(question.cover.rows)
    return {
        str(target): {str(sites[site]) for site in row} for target, row in zip(targets, rows, strict=True)
    }


def advised(message):
    """The sets of keywords that a message names."""
    for keywords in _KEYWORDS.findall(message):
        call = ast.parse(f"f({keywords})", mode="eval").body
        yield {keyword.arg: keyword.value.value for keyword in call.keywords}


def outcome(source, meant):
    try:
        return "right" if problem_of(source, **meant.options) == meant.problem else "another problem"
    except InputError as error:
        message = str(error)
    for keywords in advised(message):
        try:
            if problem_of(source, **meant.options, **keywords) == meant.problem:
                return "refused with advice"
        except InputError:
            continue
    return message


def saved(meaning, saver, seed, write):
    rng = random.Random(f"{meaning.__name__} {saver.__name__} {seed}")
    meant = meaning(rng)
    content = saver(rng, meant)
    return (content if isinstance(content, pandas.DataFrame) else write(content)), meant, content


@pytest.mark.parametrize("saver", SAVERS)
@pytest.mark.parametrize("meaning", MEANINGS)
def test_never_another_problem(meaning, saver, write):
    right = 0
    for seed in range(SEEDS):
        source, meant, content = saved(meaning, saver, seed, write)
        found = outcome(source, meant)
        assert found in ("right", "refused with advice"), (seed, content)
        right += found == "right"
    assert right >= 0.9 * SEEDS  # Refusing everything would not do.
