"""Against general solvers, one thread each."""

from statistics import geometric_mean

from benchmarks.charts import draw_race
from benchmarks.peers import run_peer
from benchmarks.timing import RACE, is_loss, neighbourhoods, our_time


def test_race(graphs, once, row, request):
    times = {"pards-nb": {}, "HiGHS MIP": {}, "CP-SAT": {}}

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
            times["pards-nb"][name] = seconds
            for solver, peer in ("HiGHS MIP", highs), ("CP-SAT", sat):
                times[solver] |= {name: peer.seconds} if peer.proved else {}
            yield lead

    leads = once(lambda: list(measure()))
    row("geometric mean", "", "", "", "", geometric_mean(leads))
    if page := request.config.getoption("--write-docs"):
        draw_race(times, page.with_name("race.png"))
    assert geometric_mean(leads) >= 700
    assert min(leads) > 40


def test_networks_and_unit_disks(graphs, once, row):
    """Ten seconds each. HiGHS stops early once it is a second behind a proof of ours."""

    def measure():
        for name in graphs.names("networks") + graphs.names("udg"):
            graph = graphs.read(name)
            ours, seconds = our_time(graph, seeds=1, time_limit=10)
            highs = run_peer("highs", neighbourhoods(graph), min(seconds + 1, 10))
            assert highs.bound <= ours.cost and ours.lower_bound <= (highs.cost or ours.cost)
            row.detail(name, ours.lower_bound, ours.cost, seconds, highs.bound, highs.cost, highs.seconds)
            yield name, ours.status == "optimal", is_loss(ours, seconds, highs)

    results = once(lambda: list(measure()))
    losses = [name for name, _, lost in results if lost]
    row("graphs", "proved", "HiGHS proves sooner by over a second, or ends with a smaller gap")
    row(len(results), sum(proved for _, proved, _ in results), ", ".join(losses) or "none")
    assert not losses
