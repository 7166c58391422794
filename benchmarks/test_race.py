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


def test_networks_and_unit_disks(graphs, once, row):
    """HiGHS gets 20 s on the Gset graphs, most of which it cannot finish, and we get twice that."""

    def measure():
        row("graph", "pards-nb", "HiGHS MIP")
        for name in graphs.names("networks") + graphs.names("udg"):
            graph, limit = graphs.read(name), 20 if name[1:].isdigit() else 300
            highs = run_peer("highs", neighbourhoods(graph), limit)
            if highs.proved:
                ours, seconds = our_time(graph, time_limit=2 * limit)
                assert ours.lower_bound <= highs.cost <= ours.cost
                row(name, seconds, highs.seconds)
                yield name, (seconds, highs.seconds)
            else:
                row(name, "", "unproved")

    times = once(lambda: dict(measure()))
    real = [n for n in graphs.names("networks") if not n[1:].isdigit() and n != "road-minnesota"]
    ours, highs = (sum(times[name][side] for name in real) for side in (0, 1))
    row(f"sum over {len(real)} real networks", ours, highs)
    losses = [name for name, (us, them) in times.items() if us > max(2 * them, them + 1)]
    row("HiGHS twice as fast and a second ahead", len(losses), *losses)
    assert highs >= 5 * ours
    assert not losses
