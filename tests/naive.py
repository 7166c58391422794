"""Slow counterparts of the kernels, on Python sets, short enough to be plainly right."""

from functools import cache, lru_cache
from itertools import combinations

import numpy as np


def columns_of(cover, state=None):
    """candidate -> the set of its targets; with a state, only what is open."""
    start, items = cover.columns
    columns = {j: set(items[start[j] : start[j + 1]].tolist()) for j in range(cover.candidates)}
    if state is None:
        return columns
    targets = open_targets(state)
    return {j: column & targets for j, column in columns.items() if state.candidate_flags()[j]}


def open_targets(state):
    return set(np.flatnonzero(state.target_flags()).tolist())


def rows_of(columns, targets):
    return {t: {j for j, column in columns.items() if t in column} for t in targets}


def optimum(cover, state=None):
    """The least cost of covering what is open, by trying every candidate of the first target; inf if none."""
    columns, cost = columns_of(cover, state), cover.cost.tolist()
    targets = frozenset(range(cover.targets) if state is None else open_targets(state))
    rows = rows_of(columns, targets)

    @cache
    def least(left):
        return (
            min((cost[j] + least(left - columns[j]) for j in rows[min(left)]), default=np.inf) if left else 0
        )

    return least(targets)


def covers(cover, chosen):
    columns = columns_of(cover)
    return set().union(*(columns[j] for j in np.flatnonzero(chosen))) == set(range(cover.targets))


def subsets(items):
    return (set(subset) for size in range(len(items) + 1) for subset in combinations(items, size))


def dominates(n, edges, chosen):
    reached = {*chosen, *(u for u, v in edges if v in chosen), *(v for u, v in edges if u in chosen)}
    return reached == set(range(n))


def rule_fits(rule, cover, state):
    """Whether the rule, as the paper states it and with the conditions on costs, fits anywhere."""
    columns, cost = columns_of(cover, state), cover.cost
    rows = rows_of(columns, open_targets(state))
    equal = len({cost[j] for j in columns}) <= 1
    if rule == 1:
        return any(len(row) == 1 for row in rows.values())
    if rule in (2, 3):
        small = [j for j in columns if rule == 3 or len(columns[j]) == 1]
        return any(j != k and columns[j] <= columns[k] and cost[k] <= cost[j] for j in small for k in columns)
    if rule == 4:
        return any(s != t and rows[s] <= rows[t] for s in rows for t in rows)
    if rule in (5, 6):
        own, other = (rows, columns) if rule == 5 else (columns, rows)
        return equal and any(
            len(line) == 2 and all(len(other[u]) == 2 for u in line) for line in own.values()
        )
    if rule == 7:
        return equal and bool(rows) and all(len(column) <= 2 for column in columns.values())
    if rule == 8:
        for u in columns:
            partner = {v: min(rows[v] - {u}) for v in columns[u] if len(rows[v]) == 2}
            for v, ui in partner.items():
                others = set().union(*(columns[uj] for w, uj in partner.items() if w != v))
                if columns[ui] - {v} <= others and cost[u] <= cost[ui]:
                    return True
        return False
    pairs = [tuple(row) for row in rows.values() if len(row) == 2]
    return any(
        v not in (a, b) and columns[v] <= columns[a] | columns[b] and cost[v] >= max(cost[a], cost[b])
        for a, b in pairs
        for v in columns
    )


def components(cover, state):
    """The sets of targets that hang together."""
    groups = [{target} for target in open_targets(state)]
    for column in filter(None, columns_of(cover, state).values()):
        touched = [group for group in groups if group & column]
        groups = [group for group in groups if not group & column] + [set().union(*touched)]
    return groups


def ldpb_choices(cover, state):
    """The case of LDPB that applies, and every candidate that it allows."""
    columns = columns_of(cover, state)
    rows = rows_of(columns, open_targets(state))
    d = max(map(len, columns.values()))
    widest = {j for j in columns if len(columns[j]) == d}
    degrees = {j: sorted(len(rows[t]) for t in columns[j]) for j in widest}

    def best(among, key, pick):
        return {j for j in among if key(j) == pick(map(key, among))}

    if d >= 4:
        tight = [t for t in rows if len(rows[t] - widest) <= 1 and rows[t] & widest]
        if not tight:
            return "random", widest
        least = best(tight, lambda t: len(rows[t]), min)
        return "tight", set().union(*(best(rows[t] & widest, degrees.get, min) for t in least))
    if d == 3 and any(degrees[j][-1] >= 4 for j in widest):
        return "descending", best(widest, lambda j: degrees[j][::-1], max)
    return "pairs", best(widest, lambda j: degrees[j].count(2), max)


def matrix(cover):
    """[target, candidate] -> whether it covers."""
    flags = np.zeros((cover.targets, cover.candidates), np.bool_)
    for j, column in columns_of(cover).items():
        flags[list(column), j] = True
    return flags


def flags(members, model):
    return np.isin(np.arange(model.cover.candidates), list(members))


def _listed(lists, owner):
    return set(lists.items[lists.start[owner] : lists.start[owner + 1]].tolist())


def is_independent(model, members):
    return model.conflicts is None or all(_listed(model.conflicts, j).isdisjoint(members) for j in members)


def is_connected(model, members):
    reached = set(list(members)[:1])
    for _ in members:
        reached = members & reached.union(*(_listed(model.connectivity.closed, j) for j in reached))
    return reached == members


@lru_cache(16)
def solutions(model):
    """Every solution of a model, as a frozenset of candidates -> its objective value."""
    rows, cost = [_listed(model.cover.rows, t) for t in range(model.cover.targets)], model.cover.cost.tolist()
    value, needs, found = (
        [] if model.partial is None else model.partial.value.tolist(),
        model.needs.tolist(),
        {},
    )
    for members in subsets(np.flatnonzero(model.allowed).tolist()):
        missed = [t for t, row in enumerate(rows) if len(row & members) < needs[t]]
        if any(t >= len(value) for t in missed) or not is_independent(model, members):
            continue
        objective, limited = sum(cost[j] for j in members), sum(value[t] for t in missed)
        if model.partial is not None and model.partial.is_budget:
            objective, limited = limited, objective
        if model.partial is not None and limited > model.partial.limit:
            continue
        if model.connectivity is None or is_connected(model, members):
            found[frozenset(members)] = objective
    return found


def coefficients(rows, variables):
    """`Inequalities` as a dense matrix."""
    dense = np.zeros((rows.size, variables), np.int64)
    dense[np.repeat(np.arange(rows.size), rows.lengths()), rows.items] = rows.coefs
    return dense
