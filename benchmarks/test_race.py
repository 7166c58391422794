"""Against general solvers, one thread each."""

from statistics import geometric_mean

from benchmarks.peers import run_peer
from benchmarks.timing import RACE, neighbourhoods, our_time


def test_race(graphs, once, row):
    def measure():
        row("graph", "optimum", "pards-nb", "HiGHS MIP", "CP-SAT", "lead")
        for name in RACE:
            graph = graphs.read(name)
            ours, seconds = our_time(graph, seeds=5)
            highs = run_peer("highs", neighbourhoods(graph), 300)
            # Only the better peer counts, so the second may stop once it has lost.
            sat = run_peer("cp-sat", neighbourhoods(graph), highs.seconds)
            assert ours.status == "optimal"
            assert all(peer.cost == ours.cost for peer in (highs, sat) if peer.proved)
            lead = min(highs.seconds, sat.seconds) / seconds
            row(name, ours.cost, seconds, *(p.seconds if p.proved else "slower" for p in (highs, sat)), lead)
            yield lead

    leads = once(lambda: list(measure()))
    row("geometric mean", "", "", "", "", geometric_mean(leads))
    assert geometric_mean(leads) >= 250
    assert min(leads) > 1


def test_real_networks(graphs, once, row):
    def measure():
        row("graph", "pards-nb", "HiGHS MIP")
        for name in graphs.names("networks"):
            if not name[1:].isdigit() and name != "road-minnesota":
                graph = graphs.read(name)
                ours, seconds = our_time(graph, time_limit=120)
                highs = run_peer("highs", neighbourhoods(graph), 300)
                assert ours.status == "optimal"
                assert not highs.proved or highs.cost == ours.cost
                row(name, seconds, highs.seconds)
                yield seconds, highs.seconds

    ours, highs = map(sum, zip(*once(lambda: list(measure())), strict=True))
    row("sum", ours, highs)
    assert highs >= 5 * ours
