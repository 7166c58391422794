"""Proof files: what they say, and that VeriPB accepts them. Without VeriPB, the tests that need it skip."""

import math
import os
import random
import re
import signal
import subprocess
import sys
from collections import Counter
from fractions import Fraction
from itertools import count
from pathlib import Path

import numpy as np
import pytest

import pards_nb
from pards_nb.bounds import zero_half
from pards_nb.bounds.inequalities import inequalities_of, stacked
from pards_nb.engines.cuts import branching, root
from pards_nb.model import LOGGED
from pards_nb.problems import proving
from pards_nb.proof import tree
from pards_nb.proof.cuts import rounded_down
from pards_nb.proof.writer import sum_of
from pards_nb.reduce.reducer import reduce, reduce_with_proof
from pards_nb.reduce.subproblem import Subproblem
from pards_nb.run import Run
from pards_nb.search import policy, registry
from pards_nb.search.component import Component
from pards_nb.search.portfolio import Portfolio
from tests import naive
from tests.instances import graph_cover, map_cover, only_engines, random_cover, random_edges, with_vertices
from tests.terminal import COMMAND, ROOT
from tests.veripb import needs_veripb, verified_bounds
from tools.generate import t1

PATH = "a b\nb c\nc d\n"
HARD = t1("V250E750.9").edges  # The search takes milliseconds, and a proof file very long.


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read_opb(name="p"):
    """The variables' costs, and each row's variables, numbered from 0."""
    header, *lines = Path(f"{name}.opb").read_text(encoding="utf-8").split("\n")[:-1]
    objective, *rows = [line for line in lines if not line.startswith("*")]
    terms = re.findall(r" \+(\d+) x(\d+)", objective)
    assert objective.startswith("min: ") and [int(j) for _, j in terms] == [*range(1, len(terms) + 1)]
    assert header == f"* #variable= {len(terms)} #constraint= {len(rows)}"
    assert all(re.fullmatch(r"(\+1 x\d+ )*>= 1 ;", row) for row in rows)
    return [int(cost) for cost, _ in terms], [
        [int(j) - 1 for j in re.findall(r"x(\d+)", row)] for row in rows
    ]


def is_accepted_with_higher_bound(keeps_upper):
    """Without the upper bound, only the proof's steps stand against the claim."""
    text = Path("p.pbp").read_text()
    steps, lower, hint, upper = re.fullmatch(
        r"(.*BOUNDS )(\d+)( : \d+ )(.*?);\nend.*", text, re.DOTALL
    ).groups()
    claim = f"{int(lower) + 1}{hint}{upper if keeps_upper else 'INF'}"
    Path("higher.pbp").write_text(f"{steps}{claim};\nend pseudo-Boolean proof;\n")
    Path("higher.opb").write_bytes(Path("p.opb").read_bytes())
    return verified_bounds("higher") is not None


# The pieces


@pytest.mark.parametrize("size", [*range(1, 20), 255, 256, 257])
def test_a_sum_has_each_term_once_and_is_balanced(size):
    stack = []  # each subtree's terms and depth
    for word in sum_of([*map(str, range(size))]).split():
        if word == "+":
            (right, right_depth), (left, left_depth) = stack.pop(), stack.pop()
            stack.append((left + right, max(left_depth, right_depth) + 1))
        else:
            stack.append(([int(word)], 0))
    assert stack == [([*range(size)], math.ceil(math.log2(size)))]


def test_the_logged_steps_of_a_cut_give_the_cut_of_the_kernel():
    checked = 0
    for seed in range(30):
        rng, rows = np.random.default_rng(seed), inequalities_of(graph_cover(seed, 30, 4).rows)
        for _ in range(3):  # Later rounds add up cuts, whose coefficients are not all 1.
            x = rng.choice([0, 0, 0, 1 / 3, 0.5, 0.6], 30)
            cuts = zero_half.zero_half_cuts(rows, x, 10, 0, rng)
            dense, expected = (naive.coefficients(some, 30) for some in (rows, cuts.rows))
            for cut, lowered in zip(range(cuts.rows.size), rounded_down(rows, cuts.recipes, x), strict=False):
                summed = cuts.recipes[cut, 1 : 1 + cuts.recipes[cut, 0]]
                coefs, need = dense[summed].sum(0), rows.need[summed].sum() - len(lowered)
                coefs[lowered] -= 1
                need = -(-need // 2)
                assert (np.minimum(-(-coefs // 2), need) == expected[cut]).all()
                assert need == cuts.rows.need[cut]
                checked += 1
            rows = stacked(rows, cuts.rows)
    assert checked > 100


def test_the_rules_record_exchanges_and_do_what_they_do_without():
    class Recorder:
        def add_presolve(self, exchanges, forced):
            self.exchanges, self.forced = exchanges, forced

    exchanges = 0
    for seed in range(200):
        cover, proof = random_cover(seed, seed % 2), Recorder()
        logged, plain = Subproblem.whole(cover), Subproblem.whole(cover)
        reduce_with_proof(logged, Run(), proof)
        reduce(plain, Run(rules=[1, 2, 3, 4]))
        assert all(map(np.array_equal, logged.state, plain.state))
        allowed = np.ones(cover.candidates, np.bool_)
        for gone, stays in proof.exchanges.tolist():
            assert allowed[gone] and allowed[stays] and cover.cost[stays] <= cover.cost[gone]
            allowed[gone] = False
        assert not (logged.state.candidate_flags() | proof.forced)[~allowed].any()
        exchanges += len(proof.exchanges)
    assert exchanges > 200


def test_a_column_that_dominates_very_many_is_not_copied_for_each():
    hubs, leaves = np.indices((2, 60_000)).reshape(2, -1)
    edges = np.column_stack([np.append(hubs, 0), np.append(leaves + 2, 1)])
    result = pards_nb.solve(edges, rules=[1, 2, 3], proof="p")
    assert (result.status, result.cost, Path("p.pbp").read_text().count("\nred ")) == ("optimal", 1, 60_001)


# The problem's file


def test_the_variables_are_the_vertices_and_the_rows_the_targets():
    edges = [("d", "b"), ("b", "c"), ("c", "a")]
    pards_nb.solve(edges, weights={"a": 10, "b": 0, "c": 25, "d": 5}, proof="p")
    assert read_opb() == ([5, 0, 25, 10], [[0, 1], [0, 1, 2], [1, 2, 3], [2, 3]])
    pards_nb.solve(edges, directed=True, targets=["a", "b"], include=["d"], exclude=["a"], proof=Path("p"))
    assert read_opb() == ([1, 1, 1, 1], [[0, 1], [2], [0]])
    pards_nb.solve_cover([[1, 0, 1], [0, 1, 1]], np.array([2, 4, 8]), proof="p")
    assert read_opb() == ([2, 4, 8], [[0, 2], [1, 2]])


@pytest.mark.parametrize(
    ("weights", "costs", "factor"),
    [
        (["0.5", "1.25"], [50, 125], 100),
        ([0.2, 4], [2, 40], 10),
        ([Fraction(1, 3), Fraction(1, 2)], [2, 3], 6),
        ([3 * 10**25, 10**25], [3 * 10**25, 10**25], 1),
    ],
)
def test_weights_are_made_whole_and_the_file_says_how(weights, costs, factor):
    pards_nb.solve([("a", "b")], weights=dict(zip("ab", weights, strict=True)), proof="p")
    assert read_opb()[0] == costs
    assert (f"multiplied by {factor}." in Path("p.opb").read_text()) == (factor > 1)


NAMES = ["Zürich", "a\n+1 x1 >= 1 ;", 'say "b"', "c\r", "\ud800", (1, 2)]


def test_a_name_stays_within_its_comment():
    pards_nb.solve([(name, name) for name in NAMES], proof="p")
    assert read_opb() == ([1] * 6, [[j] for j in range(6)])
    assert '* x1 = "Zürich"\n* x2 = "a\\n+1 x1 >= 1 ;"\n' in Path("p.opb").read_text(encoding="utf-8")


# What VeriPB says


def seeded_cover(seed):
    rng, weighted = random.Random(seed), seed % 2
    if seed % 5 == 0:
        return random_cover(seed, weighted)
    if seed % 5 == 1:
        return map_cover(seed, rng.randint(60, 250), rng.choice([5, 8, 12]), weighted)
    return graph_cover(seed, rng.randint(35, 65), rng.choice([3, 6, 9]), weighted)


def stop_after(calls, owner, name, patch):
    """Ends the logging solve, as its time limit would, at this call of a method of `owner`."""
    method, counter = getattr(owner, name), count(1)

    def counted(self, *arguments):
        if self.component.log and next(counter) >= calls:
            self.component.run.time_limit = 0
        return method(self, *arguments)

    patch.setattr(owner, name, counted)


def vary_the_solve(rng, patch):
    """Leads small covers into what only hard ones would reach: trees, poor first sets, new trees, stops."""
    if rng.random() < 0.5:
        patch.setattr(proving, "SEARCH_SHARE", 0)  # The cut-off then falls while the proof is written.
        patch.setattr("pards_nb.search.pipeline.greedy.PASS_FACTOR", 0.2)
        if rng.random() < 0.5:
            patch.setattr(Component, "offer_rounded", lambda *_: 1)
    if rng.random() < 0.6:
        patch.setattr(branching, "ROOT_ROUNDS", rng.choice([0, 1]))
        patch.setattr(branching, "NODE_ROUNDS", rng.choice([0, 2]))
    if rng.random() < 0.4:
        patch.setattr(registry, "ENGINES", only_engines("branch_and_cut"))
    else:  # Branch and cut starts at once, beside a root LP that converges slowly.
        for name in "TREE_ALONE", "SIMPLEX_DELAY":
            patch.setattr(policy, name, 0)
        patch.setattr(root, "STEPS_PER_EVALUATION", rng.choice([4, 100]))
    if rng.random() < 0.3:
        slices, last = count(), rng.choice([3, 10, 30])  # The first tree is given up after so many slices.
        patch.setattr(branching.BranchAndCut, "_is_overtaken", lambda _: next(slices) == last)
    patch.setattr(policy, "LONGEST_SLICE", policy.SHORTEST_SLICE)
    stop_after(rng.choice([1, 4, 15, math.inf, math.inf, math.inf, math.inf]), Portfolio, "_run", patch)
    stop_after(rng.choice([1, 3, 10, 100, 100, 100]), branching.BranchAndCut, "_branching_variable", patch)


@needs_veripb
def test_veripb_accepts_our_bounds_and_no_higher_ones(monkeypatch):
    seen = Counter()

    def counting(method):
        def call(*arguments):
            seen[method.__name__] += 1
            return method(*arguments)

        return call

    steps = "add_ray", "add_fixings", "add_global_fixings", "branch", "change_rows"
    for name in steps:
        monkeypatch.setattr(tree.TreeLog, name, counting(getattr(tree.TreeLog, name)))
    for seed in range(500):
        cover, rng = seeded_cover(seed), random.Random(-seed)
        options = {"threads": rng.choice([1, 1, 2]), "rules": rng.choice([None, None, None, [], [3], [1, 4]])}
        matrix, branchings = naive.matrix(cover), seen["branch"]
        least = pards_nb.solve_cover(matrix, cover.cost).cost
        with monkeypatch.context() as patch:
            vary_the_solve(rng, patch)
            result = pards_nb.solve_cover(matrix, cover.cost, proof="p", time_limit=600, **options)
        assert verified_bounds("p") == (result.lower_bound, result.cost), seed
        assert result.lower_bound <= least <= result.cost
        assert (result.status == "optimal") == (result.lower_bound == result.cost)
        assert not is_accepted_with_higher_bound(keeps_upper=True)
        assert not is_accepted_with_higher_bound(keeps_upper=False)
        seen[result.status] += 1
        seen["stopped in a tree"] += result.status != "optimal" and seen["branch"] > branchings
    assert min(seen[name] for name in (*steps, "optimal", "time_limit", "stopped in a tree")) >= 5


def test_only_engines_that_log_work_on_a_proof(monkeypatch):
    created = set()

    def watching(spec):
        def suits(component):
            created.update([spec.name] if component.log else [])
            return spec.suits(component)

        return spec._replace(suits=suits)

    monkeypatch.setattr(registry, "ENGINES", tuple(map(watching, registry.ENGINES)))
    assert pards_nb.solve(random_edges(3, 80, 8), threads=1, proof="p").status == "optimal"
    assert created == {spec.name for spec in registry.ENGINES if LOGGED in spec.supports} != set()


GRAPH = with_vertices(40, random_edges(1, 40, 4))


@needs_veripb
@pytest.mark.parametrize(
    "options",
    [
        {"total": True, "targets": [*{u for u, v in GRAPH if u != v}]},
        {"directed": True, "distance": 2},
        {"include": [0, 1], "exclude": [2, 3]},
        {"targets": []},
        {"weights": dict.fromkeys(range(40), 0)},
        {"weights": dict.fromkeys(range(40), 7 * 10**20)},
        {"exclude": range(39)},
        {"times": 1, "initial": [0]},
        {"method": "pards"},
        {"checkpoint": "saved"},
    ],
    ids=lambda options: "-".join(options),
)
def test_every_plain_question_has_a_proof(options):
    without = pards_nb.solve(GRAPH, threads=1, **options)
    result = pards_nb.solve(GRAPH, threads=1, proof="p", **options)
    assert verified_bounds("p") == (result.lower_bound, result.cost)
    assert (result.status, result.vertices, result.cost) == (without.status, without.vertices, without.cost)


@needs_veripb
def test_the_proof_obeys_the_time_limit_and_the_gap():
    for options, status in ({"time_limit": 0}, "time_limit"), ({"gap": "10%"}, "within_gap"):
        result = pards_nb.solve(HARD, proof="p", **options)
        assert (result.status, verified_bounds("p")) == (status, (result.lower_bound, result.cost))
    assert 0 < result.gap <= 0.1


@needs_veripb
def test_other_plain_inputs():
    parts = {"ann": "users", "bob": "users", "e1": "east", "e2": "east", "w1": "west"}
    links = [("ann", "e1"), ("bob", "e1"), ("bob", "e2"), ("bob", "w1")]
    pards_nb.solve_partition(links, parts, "users", proof="p")
    assert verified_bounds("p") == (2, 2)
    pards_nb.solve([(name, name) for name in NAMES], proof="p")
    assert verified_bounds("p") == (6, 6)
    pards_nb.solve([], proof="p")
    assert verified_bounds("p") == (0, 0)


@needs_veripb
def test_the_command_names_the_files_and_the_scale(cli, write):
    done = cli(write(PATH), "--weights", write("a 0.5\nb 2\nc 2\nd 0.25\n", "w"), "--proof", "my proof")
    assert (done.code, done.out, verified_bounds("my proof")) == (0, "2\na\nd\n", (75, 75))
    assert done.err.endswith("weights times 100). To check it: veripb 'my proof.opb' 'my proof.pbp'\n")
    assert cli("-", "--proof", "p", "--quiet", stdin=b"Cs\n")[::2] == (0, "")  # one graph in graph6
    assert verified_bounds("p") == (1, 1)


@needs_veripb
def test_a_stopped_proof_is_no_optimum_even_if_the_search_had_one(cli, write, monkeypatch):
    stop_after(20, Portfolio, "_run", monkeypatch)
    done = cli(write("".join(f"v{u} v{v}\n" for u, v in HARD)), "--proof", "p", "--json")
    assert (done.code, done.json["status"]) == (3, "time_limit")
    assert verified_bounds("p") == (done.json["lower_bound"], 44)
    assert "The search reached the lower bound 44, but the proof was stopped" in done.err


@needs_veripb
@pytest.mark.parametrize("during", ["search", "proof"])
def test_ctrl_c_leaves_a_proof_of_the_bound_so_far(during, monkeypatch):
    run_slice, slices = Portfolio._run, count()

    def interrupting(portfolio, *arguments):
        assert not list(Path().glob("p.*"))  # The files appear only when they are whole.
        if bool(portfolio.component.log) == (during == "proof") and next(slices) == 3:
            signal.raise_signal(signal.SIGINT)
        return run_slice(portfolio, *arguments)

    monkeypatch.setattr(Portfolio, "_run", interrupting)
    result = pards_nb.solve(t1("V400E3000.0").edges if during == "search" else HARD, threads=1, proof="p")
    assert (result.status, result.lower_bound > 0) == ("interrupted", True)
    assert verified_bounds("p") == (result.lower_bound, result.cost)
    assert sorted(os.listdir()) == ["p.opb", "p.pbp"]


# Refusals and failures


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda **more: pards_nb.solve(GRAPH, connected=True, **more), "a connected set"),
        (lambda **more: pards_nb.solve(GRAPH, independent=True, **more), "an independent set"),
        (lambda **more: pards_nb.solve(GRAPH, times=2, **more), "times"),
        (lambda **more: pards_nb.solve(GRAPH, share=0.5, **more), "a share"),
        (lambda **more: pards_nb.max_coverage(GRAPH, 2, **more), "a budget"),
        (lambda **more: pards_nb.min_radius(GRAPH, 2, **more), "min_radius"),
        (lambda **more: pards_nb.classify(GRAPH, **more), "classes"),
        (lambda **more: pards_nb.all_minimum(GRAPH, **more), "all sets"),
    ],
)
def test_other_questions_are_refused_before_the_search(call, cause, monkeypatch):
    monkeypatch.setattr("pards_nb.search.pipeline.Pipeline.__init__", None)
    with pytest.raises(pards_nb.InputError) as refusal:
        call(proof="p")
    assert cause in str(refusal.value) and "proof" in str(refusal.value)
    assert not os.listdir()


def test_unusable_names_are_refused_before_the_search(cli, write, monkeypatch):
    monkeypatch.setattr("pards_nb.search.pipeline.Pipeline.__init__", None)
    graph = write(PATH, "input.opb")
    Path("folder.pbp").mkdir()
    for arguments, cause in [
        ([graph, "--proof", "missing/p"], "missing/p.opb: cannot be written"),
        ([graph, "--proof", "folder"], "folder.pbp: cannot be written: it is a folder"),
        ([graph, "--proof", "input"], "is an input of this run"),
        ([graph, "--proof", "p", "-o", "p.pbp"], "both the answer and the proof"),
        ([graph, "--proof", ""], "--proof needs"),
        ([graph, "--proof", "folder.pbp/"], "--proof needs"),
        ([write("Cs\nCs\n", "two.g6"), "--proof", "p"], "holds 2 graphs"),
    ]:
        done = cli(*arguments)
        assert (done.code, done.out, cause in done.err) == (2, "", True), done.err
    for name, cause in (True, "proof= needs"), ("missing/p", "cannot be written"):
        with pytest.raises(pards_nb.InputError, match=cause):
            pards_nb.solve(GRAPH, proof=name)


@pytest.mark.parametrize(("room", "path"), [(1000, "p.opb"), (100_000, "p.pbp")])
def test_a_full_disk_gives_an_error_and_the_answer_and_keeps_old_files(room, path, write):
    resource = pytest.importorskip("resource")
    graph = write("".join(f"v{u} v{v}\n" for u, v in HARD))
    for old in "p.opb", "p.pbp":
        write("old", old)
    done = subprocess.run(
        [*COMMAND, graph, "--proof", "p"],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONPATH": str(ROOT), "PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert (done.returncode, done.stdout.split()[0], len(done.stdout.split())) == (2, "44", 45)
    assert "Proved minimum: 44" in done.stderr
    assert done.stderr.endswith(f"pards-nb: {path}: cannot be written: File too large; there is no proof\n")
    assert {file.name: file.read_text() for file in Path().iterdir() if file != Path(graph.name)} == {
        "p.opb": "old",
        "p.pbp": "old",
    }


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_in_python_a_full_disk_is_a_warning():
    Path("p.pbp").symlink_to("/dev/full")
    with pytest.warns(UserWarning, match="p.pbp: cannot be written: No space left.*no proof") as caught:
        result = pards_nb.solve(HARD, proof="p")
    assert (result.status, result.cost, os.listdir(), caught[0].filename) == (
        "optimal",
        44,
        ["p.pbp"],
        __file__,
    )


def test_a_run_without_a_proof_imports_none_of_this(write):
    script = "import sys; from pards_nb.cli.main import main; main([sys.argv[1], '--quiet', '-o', 'answer'])"
    script += "; print([name for name in sys.modules if name.startswith('pards_nb') and '.pro' in name])"
    graph = write("".join(f"v{u} v{v}\n" for u, v in random_edges(0, 1500, 3)))
    loaded = subprocess.check_output(
        [sys.executable, "-c", script, graph], env=os.environ | {"PYTHONPATH": str(ROOT)}, text=True
    )
    assert "pards_nb.problems.question" in loaded and "proof" not in loaded and "proving" not in loaded
