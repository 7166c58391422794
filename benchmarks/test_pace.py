"""The PACE 2025 exact track, against plain RC2 after Rules 1, 3 and 4. One thread each."""

import pards_nb
from benchmarks import records
from benchmarks.peers import run_peer
from benchmarks.timing import as_lists, wall_time
from pards_nb.problems.posing import Problem, pose
from pards_nb.reduce.components import unsplit
from pards_nb.reduce.reducer import reduce
from pards_nb.reduce.subproblem import Subproblem
from pards_nb.run import Run

LIMIT = 60


def test_pace(graphs, once, row):
    def measure():
        row("graph", "best", "bound", "pards-nb", "RC2")
        for name in graphs.names("pace"):
            graph = graphs.read(name)
            ours, seconds = wall_time(pards_nb.solve, graph, threads=1, time_limit=LIMIT)
            problem = Subproblem.whole(pose(graph, Problem()).cover)
            reduce(problem, Run(rules=[1, 3, 4]))
            peer = run_peer("rc2", as_lists(unsplit(problem.state).extract(problem.cover, 0).rows), LIMIT)
            assert not peer.proved or ours.lower_bound <= problem.paid + peer.cost <= ours.cost
            records.check(name, ours)
            proved = ours.status == "optimal"
            row(
                name,
                ours.cost,
                ours.lower_bound,
                seconds if proved else "-",
                peer.seconds if peer.proved else "-",
            )
            yield proved, peer.proved

    ours, peer = map(sum, zip(*once(lambda: list(measure())), strict=True))
    row("proved", "", "", ours, peer)
    assert ours >= max(70, peer + 5)
