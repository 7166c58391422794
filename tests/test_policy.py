"""The policy's principles, on reports that are made up."""

from dataclasses import replace

import numpy as np
import pytest

from pards_nb.bounds.inequalities import stacked
from pards_nb.model import Model
from pards_nb.search import policy
from pards_nb.search.component import RootLP
from pards_nb.search.engine import Report
from pards_nb.search.incumbent import Incumbent
from pards_nb.search.policy import MILLISECOND, MIN_WEIGHT, History, Role
from tests.instances import component_of, graph_cover

N = 400
SECOND = 1000 * MILLISECOND


def component(cost, bound, lp=None, with_cuts=None):
    made = component_of(graph_cover(0, N, 9), Incumbent(np.arange(N) < cost, cost, bound))
    if lp is not None:
        free = np.zeros(N, np.bool_), np.ones(N, np.bool_)
        made.root = RootLP(made.formulation.rows, None, None, *free, with_cuts or lp, lp)
    return made


def history(role, *bounds, work=SECOND, found_cost=None):
    """One slice for each bound."""
    made = History(role)
    for bound in bounds:
        made.record(Report(work, bound), found_cost)
    return made


def weight_of(one, made, *others):
    return policy.weights(made, [one, *others])[0]


def test_a_small_component_belongs_to_its_tree_at_first():
    roles = Role.LP_TREE, Role.RELAXATION, Role.BOUND_SEARCH, Role.DYNAMIC_PROGRAM, Role.BRANCH_AND_CUT

    def active_after(work):
        histories = [history(Role.LOCAL_SEARCH, 0, work=work), *map(History, roles)]
        return {histories[place].role for place in policy.ranking(component(40, 30), histories)}

    assert active_after(0) == {Role.LOCAL_SEARCH}
    assert active_after(5 * MILLISECOND) == {Role.LOCAL_SEARCH, Role.LP_TREE}
    assert active_after(SECOND) == {Role.LOCAL_SEARCH, *roles[:4]}


def test_a_bound_gets_time_by_its_recent_rise_and_is_never_starved():
    made = component(60, 55, lp=50, with_cuts=55)
    climbs = (50, 52, 55), (54, 54.5, 55), (55, 55, 55)
    fast, slow, stalled = (weight_of(history(Role.RELAXATION, *bounds), made) for bounds in climbs)
    assert fast > slow > stalled == MIN_WEIGHT


@pytest.mark.parametrize(
    ("role", "bounds"), [(Role.LP_TREE, (53, 50, 30)), (Role.BRANCH_AND_CUT, (59, 58.8, 55))]
)
def test_a_tree_gets_time_by_the_gap_that_it_must_close(role, bounds):
    near, far, hopeless = (weight_of(history(role, 0), component(60, 0, lp=bound)) for bound in bounds)
    assert near > far > hopeless == MIN_WEIGHT


def test_cuts_that_lead_take_the_time_from_the_tree():
    def tree_and_branch_and_cut(with_cuts):
        histories = [history(Role.LP_TREE, with_cuts - 5 * (with_cuts > 58)), History(Role.BRANCH_AND_CUT)]
        return policy.weights(component(60, 0, lp=54, with_cuts=with_cuts), histories)

    assert tree_and_branch_and_cut(54) == [1, MIN_WEIGHT]
    assert tree_and_branch_and_cut(59) == [0.5**5, policy.FINISHING_WEIGHT]


def test_branch_and_cut_waits_longer_for_a_larger_lp():
    made, root_lp = component(60, 59, lp=54, with_cuts=59), history(Role.RELAXATION, 59)
    assert weight_of(History(Role.BRANCH_AND_CUT), made, root_lp) > 0
    made.root = made.root._replace(rows=stacked(*[made.root.rows] * 20))
    assert weight_of(History(Role.BRANCH_AND_CUT), made, root_lp) == 0


def test_local_search_gets_less_time_once_the_gap_is_below_one_member():
    def share(bound):
        costs_of_ten = Incumbent(np.arange(N) < 200, 2000, bound)
        searcher = history(Role.LOCAL_SEARCH, 0, found_cost=2000)
        searcher.record(Report(5 * SECOND), None)
        made = component_of(graph_cover(0, N, 9), costs_of_ten)
        return weight_of(searcher, made, history(Role.ENUMERATION, 0))

    assert share(1970) == share(1990) > share(1995) > 0


def test_a_heuristics_share_follows_its_success():
    def shares(bound):
        """Just after its success, long after it, and once another heuristic has done better."""
        made, leader = component(200, bound, lp=bound - 3, with_cuts=bound), history(Role.ENUMERATION, 0)
        fresh, stale = (history(Role.LOCAL_SEARCH, 0, found_cost=200) for _ in range(2))
        stale.record(Report(5 * SECOND), None)
        overtaken = weight_of(stale, made, leader, history(Role.LP_HEURISTIC, 0, found_cost=199))
        return weight_of(fresh, made, leader), weight_of(stale, made, leader), overtaken

    fresh, stale, overtaken = shares(198)  # Near a proof, either heuristic may find the last member.
    assert fresh > stale == overtaken > 0
    fresh, stale, overtaken = shares(150)
    assert fresh == stale > overtaken > 0


def test_probing_runs_only_while_the_bound_is_stuck_at_a_whole_lp_value():
    def weight(cost, bound, lp, work=0):
        probing, root_lp = history(Role.PROBING, 0, work=work), history(Role.RELAXATION, lp)
        return weight_of(probing, component(cost, bound, lp), root_lp)

    assert weight(60, 55, 55) == 1
    assert weight(60, 55, 54.5) == weight(60, 56, 55) == weight(56, 55, 55) == weight(60, 55, 55, SECOND) == 0


def test_cores_rest_where_cuts_lead_on_a_large_component_with_long_rows():
    def weight(cost, mean_degree, lead_of_cuts):
        made = component(cost, cost - 3, lp=cost - 6, with_cuts=cost - 6 + lead_of_cuts)
        made = replace(made, model=Model(graph_cover(0, N, mean_degree)))
        return weight_of(history(Role.BOUND_SEARCH, cost - 5), made)

    assert weight(200, 2, 3) == weight(200, 9, 0) > weight(200, 9, 3) == MIN_WEIGHT
    assert weight(60, 9, 3) == weight(60, 9, 0) > MIN_WEIGHT


def test_dynamic_programming_gets_time_by_the_doublings_that_it_still_needs():
    def weight(*bounds):
        dp = History(Role.DYNAMIC_PROGRAM)
        dp.record(Report(SECOND, bounds[0], is_starting=True), None)
        for doubling, bound in enumerate(bounds[1:]):
            dp.record(Report(SECOND << doubling, bound), None)
        return weight_of(dp, component(60, 0, lp=30))

    assert weight(40) == 1
    assert weight(53, 56, 59) == policy.FINISHING_WEIGHT > weight(52, 54, 56) > weight(55, 55.5, 56) > 1
    assert weight(40, 41, 42) == MIN_WEIGHT
    # A last pass that is far longer than all before it does not erase the evidence of the earlier ones.
    assert weight(52, 54, 56, 57, 57, 57, 57, 57) > 1


def test_an_engine_that_has_given_up_gets_no_time():
    stopped = History(Role.DYNAMIC_PROGRAM)
    stopped.record(Report(1, has_given_up=True), None)
    assert policy.ranking(component(60, 50), [stopped, History(Role.ENUMERATION)]) == [1]
