"""Starting the simplex method from an approximate solution."""

import numpy as np
import pytest
from scipy.optimize import linprog

from pards_nb.bounds.first_order import FirstOrder
from pards_nb.bounds.inequalities import inequalities_of
from pards_nb.bounds.simplex import Simplex, Status
from pards_nb.run import Run
from tests import naive
from tests.instances import map_cover


def solved(cover, guess=None):
    lp = Simplex(inequalities_of(cover.rows), cover.cost, Run())
    if guess is not None:
        lp.start_near(*guess)
    assert lp.solve_to_end() == Status.kOptimal
    return lp


@pytest.mark.parametrize("weighted", [False, True])
def test_any_guess_leads_to_the_optimum(weighted):
    for seed in range(10):
        cover, rng = map_cover(seed, 120, 9, weighted), np.random.default_rng(seed)
        optimum = linprog(
            cover.cost, -naive.coefficients(inequalities_of(cover.rows), 120), -np.ones(120), bounds=(0, 1)
        )
        for guess in rng.random((2, 120)), np.zeros((2, 120)), np.ones((2, 120)):
            assert solved(cover, guess).value == pytest.approx(optimum.fun)


def test_a_good_guess_saves_work():
    cover = map_cover(0, 1000, 15, True)
    approximate = FirstOrder(inequalities_of(cover.rows), cover.cost)
    for _ in range(10):
        approximate.advance(10**9, 200)
    assert solved(cover, (approximate.x, approximate.duals)).last_work < solved(cover).last_work / 2
