"""Stopping, saving and distributing a long proof."""

import heapq
import json
import os
import random
import signal
import statistics
import subprocess
import sys
import time
from concurrent.futures import Future
from functools import cache
from itertools import count

import pytest

import pards_nb
from benchmarks.timing import wall_time
from pards_nb.engines.distributed import background, coordinator
from pards_nb.engines.lanes import engine as lanes
from pards_nb.problems.keywords import prepare
from pards_nb.run import Run
from pards_nb.search.component import Component
from pards_nb.search.incumbent import Incumbent
from pards_nb.search.policy import LONGEST_SLICE

LONG_PROOF = "V250E2000.1"
OFTEN = """
import sys
from pards_nb.search import checkpoint
from pards_nb.cli.main import main
checkpoint.SHORTEST_INTERVAL = checkpoint.LONGEST_INTERVAL = 0.1
sys.exit(main(sys.argv[1:]))
"""


@pytest.fixture(scope="module")
def alone(graphs):
    """Gives a graph's result on one thread."""
    return cache(lambda name: pards_nb.solve(graphs.read(name), threads=1, time_limit=300))


def test_overruns(graphs, once, row):
    """From the limit, or from SIGINT, to the return of `solve`."""
    runs = [
        ("G11", 30),
        *(
            (name, limit)
            for name in ("final_001", "final_013", "final_023", "G11", "final_093")
            for limit in (1.3, 9)
        ),
    ]
    runs += [(name, limit) for name in graphs.names("dense")[-6:] for limit in (0.7, 3)]

    def overrun(number, name, limit):
        graph, by_signal = graphs.read(name), number % 3 == 2
        signal.signal(signal.SIGALRM, lambda *_: signal.raise_signal(signal.SIGINT))
        signal.setitimer(signal.ITIMER_REAL, limit * by_signal)
        result, seconds = wall_time(pards_nb.solve, graph, threads=1, time_limit=None if by_signal else limit)
        signal.setitimer(signal.ITIMER_REAL, 0)
        row.detail(name, limit, result.status, seconds - limit)
        return None if result.status == "optimal" else seconds - limit

    overruns = [late for late in once(lambda: [overrun(at, *run) for at, run in enumerate(runs)]) if late]
    row("runs stopped", "median overrun", "longest")
    row(len(overruns), statistics.median(overruns), max(overruns))
    # The longest is a call into HiGHS or a SAT solver, which gets 0.25 s to end before it is left behind.
    assert statistics.median(overruns) <= 0.025
    assert max(overruns) <= 0.35


@pytest.mark.long
def test_checkpoints(graphs, once, row, alone, tmp_path):
    name, chance = "final_001", random.Random(0)
    graph, whole = graphs.read(name), alone(name)

    def killed_again_and_again():
        command = [
            sys.executable,
            "-c",
            OFTEN,
            graphs.path(name),
            "--json",
            "--checkpoint",
            tmp_path / "killed",
        ]
        for kills in count():
            try:
                done = subprocess.run(
                    [*command, "--threads", "1"], capture_output=True, timeout=chance.uniform(2, 14)
                )
                return kills, json.loads(done.stdout)
            except subprocess.TimeoutExpired:  # `run` has sent SIGKILL.
                assert kills < 100

    def measure():
        options = {"threads": 1, "checkpoint": tmp_path / "halves"}
        halves = (
            pards_nb.solve(graph, time_limit=whole.seconds / 2, **options),
            pards_nb.solve(graph, **options),
        )
        return halves, *killed_again_and_again()

    halves, kills, answer = once(measure)
    nodes = sum(half.stats.nodes for half in halves) / whole.stats.nodes
    saving = sum(half.stats.seconds["saving"] for half in halves) / sum(half.seconds for half in halves)
    row(
        "graph",
        "seconds",
        "nodes when stopped halfway, against one run",
        "time spent saving",
        "kills survived",
    )
    row(name, whole.seconds, f"{nodes:.3f}", f"{saving:.2%}", kills)
    assert (halves[1].status, halves[1].cost) == (answer["status"], answer["cost"]) == ("optimal", whole.cost)
    assert nodes <= 1.03
    assert saving <= 0.002
    assert kills > 0


def test_two_dask_workers(graphs, once, row, alone):
    from distributed import Client, LocalCluster

    def measure(client):
        graph, one = graphs.read(LONG_PROOF), alone(LONG_PROOF)
        pards_nb.solve(graph, threads=1, time_limit=5, executor=client)  # loads their kernels
        shared = pards_nb.solve(graph, threads=1, executor=client)
        assert (shared.status, shared.cost) == ("optimal", one.cost)
        speedup, lent = one.seconds / shared.seconds, shared.stats.lent_nodes / shared.stats.nodes
        row(LONG_PROOF, one.seconds, shared.seconds, speedup, f"{lent:.0%}")
        return speedup

    def with_a_kill(client):
        name, victims = LONG_PROOF, list(client.run(os.getpid).values())[:1]

        def kill(progress):
            if victims and progress.seconds > alone(name).seconds / 4:
                os.kill(victims.pop(), signal.SIGKILL)

        result = pards_nb.solve(graphs.read(name), threads=1, executor=client, progress=kill)
        row(f"{name}, a worker killed", "", result.seconds)
        assert (result.status, result.cost, victims) == ("optimal", alone(name).cost, [])

    row("graph", "one thread", "with two workers", "speed-up", "nodes searched by them")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        speedup = once(lambda: measure(client))
        with_a_kill(client)
    assert speedup >= 1.7


class SimulatedCluster:
    """Runs each task at once, and holds its reply back until a worker would have had it ready."""

    def __init__(self, workers, round_trip, overhead):
        self.max_workers, self.round_trip, self.overhead = workers, round_trip, overhead
        self.now = self.in_tasks = self.in_overhead = 0.0
        self.free_at, self.pending, self.numbers = [0.0] * workers, [], count()
        self.tasks = []  # the seconds and the bytes of each

    def submit(self, function, *arguments):
        future, (answer, seconds) = Future(), wall_time(function, *arguments)
        self.in_tasks += seconds
        if not arguments:
            future.set_result(answer)
            return future
        self.now, self.in_overhead = self.now + self.overhead, self.in_overhead + self.overhead
        done = max(heapq.heappop(self.free_at), self.now + self.round_trip / 2) + seconds
        heapq.heappush(self.free_at, done)
        heapq.heappush(self.pending, (done + self.round_trip / 2, next(self.numbers), future, answer))
        self.tasks.append((seconds, sum(array.nbytes for array in arguments[1].nodes)))
        return future

    def deliver(self):
        while self.pending and self.pending[0][0] <= self.now:
            _, _, future, answer = heapq.heappop(self.pending)
            future.set_result(answer)


class SimulatedRun(Run):
    """A run on the cluster's virtual clock, by which the coordinator then judges what is overdue."""

    def __init__(self, cluster):
        super().__init__(threads=1)
        self.cluster = cluster

    @property
    def seconds(self):
        return self.cluster.now


def call_at_once(function, *arguments):
    """In place of `in_background`, whose threads would not keep to the virtual clock."""
    outcome = Future()
    outcome.set_result(function(*arguments))
    return outcome


def dask_costs():
    """The seconds of one round trip, and those for which a task keeps the client and scheduler busy."""
    from distributed import Client, LocalCluster

    load = bytes(100_000)
    with (
        LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        trips = [wall_time(lambda: client.submit(bytes, load, pure=False).result())[1] for _ in range(50)]
        started = time.process_time()
        for future in [client.submit(bytes, load, pure=False) for _ in range(500)]:
            future.result()
        return statistics.median(trips), (time.process_time() - started) / 500


def test_simulated_clusters(graphs, once, row, alone, monkeypatch):
    """The real coordinator and real tasks, on a virtual clock. The search starts from the best set."""
    monkeypatch.setattr(background, "in_background", call_at_once)
    name, costs = LONG_PROOF, dask_costs()
    question, _ = prepare(graphs.read(name), {})
    best = question.graph.names.flags(alone(name).vertices)

    def simulate(workers):
        cluster = SimulatedCluster(workers, *costs)
        run, incumbent = SimulatedRun(cluster), Incumbent(best, alone(name).cost, 0)
        coordinator.Coordinator(cluster, run)
        tree, searching, polling = lanes.create(Component(question.model, incumbent, run)).tree, 0.0, 0.0
        run.coordinator.add(tree, "lanes", lambda: True)
        while not incumbent.proved:
            seconds = wall_time(tree.claim(LONGEST_SLICE))[1] if tree.has_nodes else 0
            cluster.now, searching = cluster.now + (seconds or coordinator.POLL_INTERVAL), searching + seconds
            cluster.deliver()
            before = cluster.in_tasks
            seconds = wall_time(run.coordinator.poll)[1] - (cluster.in_tasks - before)
            cluster.now, polling = cluster.now + seconds, polling + seconds
        times, sizes = zip(*cluster.tasks, strict=True)
        each, total = (polling + cluster.in_overhead) / len(times), searching + cluster.in_tasks
        row(
            workers,
            total,
            cluster.now,
            total / cluster.now,
            statistics.mean(times),
            statistics.mean(sizes) / 1000,
            1000 * each,
            round(1 / each),
        )
        return total / cluster.now

    row(
        "workers",
        "seconds of search",
        "seconds taken",
        "speed-up",
        "mean task",
        "kB a task",
        "coordinator's ms a task",
        "workers it could feed with tasks of a second",
    )
    with_64, with_1024 = once(lambda: [simulate(64), simulate(1024)])
    assert with_64 >= 3
    assert with_1024 >= 0.7
