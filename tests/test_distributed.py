"""Distributed search: subtrees on executors."""

import os
import re
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from multiprocessing import get_context
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import pards_nb
from pards_nb.engines.distributed import background, connection, coordinator, handshake
from pards_nb.engines.distributed.protocol import version
from pards_nb.search import policy
from tests.instances import graph_cover
from tests.naive import matrix as dense
from tools.generate import t1

ROOT = Path(__file__).parent.parent
EASY = [(0, 1), (1, 2)]  # needs no search
GRAPH, OPTIMUM = t1("V250E750.9").edges, 44
ENDLESS = t1("V400E3000.0").edges
HANG = 60  # seconds after which a test takes a wait for endless


def edge_list(edges):
    return "".join(f"{u} {v}\n" for u, v in edges)


def eventually(condition):
    deadline = time.monotonic() + HANG
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.01)
    return condition()


def raise_when(condition, error=KeyboardInterrupt):
    """A progress callback that ends the solve."""

    def progress(_):
        if condition():
            raise error

    return progress


@pytest.fixture
def eager(monkeypatch, only):
    """Only the tree, so that no lucky set or other proof hides a lost node, and tasks from the start."""
    only("trees")
    monkeypatch.setattr(coordinator, "SHORTEST_TASK", policy.MILLISECOND)
    monkeypatch.setattr(coordinator, "LONGEST_TASK", 2 * policy.MILLISECOND)


@pytest.fixture
def prompt(monkeypatch):
    """Every call that returns at all counts as prompt, however loaded the machine is."""
    monkeypatch.setattr(background, "GRACE", HANG)


@pytest.fixture
def synchronous(monkeypatch):
    """The search waits while workers are counted and tasks are sent, so that no short solve ends first."""

    def call_and_wait(*call):
        outcome = background.in_background(*call)
        wait([outcome], HANG)
        return outcome

    monkeypatch.setattr(connection, "background", SimpleNamespace(in_background=call_and_wait, GRACE=HANG))


@pytest.fixture
def patient(monkeypatch):
    """No task is ever overdue, so a proof needs the workers' replies."""
    monkeypatch.setattr(coordinator.Coordinator, "_requeue_overdue", lambda _: None)


class Unreliable:
    """Runs each call at once, and lets `spoil` settle the future of every other task."""

    max_workers = 3

    def __init__(self, spoil):
        self.spoil, self.calls, self.covers = spoil, 0, 0

    def submit(self, function, *arguments):
        future, self.calls = Future(), self.calls + bool(arguments)
        self.covers += bool(arguments) and arguments[2] is not None
        if self.calls % 2:
            self.spoil(future, *function(*arguments))
        else:
            future.set_result(function(*arguments))
        return future


class Busy:
    """Queues every task, and runs none."""

    max_workers = 2

    def __init__(self):
        self.futures, self.has_requests = [], False

    def submit(self, function, *arguments):
        self.futures.append(Future())
        self.has_requests |= bool(arguments)
        return self.futures[-1]

    def is_clear(self):
        return all(future.cancelled() for future in self.futures)


class Stall:
    """Blocks the calls of one name until the test ends."""

    def __init__(self):
        self.name, self.has_hung = None, False
        self.reached, self.released = threading.Event(), threading.Event()

    def at(self, name):
        if name == self.name:
            self.reached.set()
            if not self.released.wait(HANG):
                self.has_hung = True
                self.released.set()


@pytest.fixture
def stall():
    stall = Stall()
    yield stall
    stall.released.set()
    assert not stall.has_hung, f"the solve waited for {stall.name}"


class StallingClient:
    """Looks like a Dask client, and is its own future. Its tasks end only where `result` is to stall."""

    def __init__(self, stall):
        self.stall, self.has_requests = stall, False

    def run(self, function, **_):
        self.stall.at("run")
        return {"worker": function()}

    def nthreads(self, **_):
        self.stall.at("nthreads")
        return {"worker": 2}

    def submit(self, *_, **__):
        self.stall.at("submit")
        return self

    def add_done_callback(self, callback):
        self.stall.at("add_done_callback")
        self.has_requests = True
        if self.stall.name == "result":
            callback(self)

    def result(self, _):
        self.stall.at("result")
        raise TimeoutError

    def cancel(self):
        self.stall.at("cancel")


@pytest.mark.usefixtures("eager")
@pytest.mark.parametrize("call", ["run", "nthreads", "submit", "add_done_callback", "result", "cancel"])
def test_no_stalled_call_holds_the_solve(stall, call):
    stall.name, client = call, StallingClient(stall)
    interrupt = raise_when(lambda: client.has_requests if call == "cancel" else stall.reached.is_set())
    assert pards_nb.solve(ENDLESS, executor=client, threads=1, progress=interrupt).status == "interrupted"
    assert stall.reached.wait(HANG)
    assert pards_nb.solve(ENDLESS, executor=StallingClient(stall), time_limit=0.2).status == "time_limit"
    result = pards_nb.solve(GRAPH, executor=StallingClient(stall), threads=2)
    assert (result.status, result.cost) == ("optimal", OPTIMUM)


@pytest.mark.usefixtures("eager", "synchronous")
def test_the_search_never_waits_for_a_busy_executor(monkeypatch):
    monkeypatch.setattr(coordinator, "LONGEST_TIMEOUT", 2 * HANG)
    executor = Busy()
    result = pards_nb.solve(GRAPH, executor=executor, threads=1, time_limit=HANG)
    assert (result.status, result.cost, executor.has_requests) == ("optimal", OPTIMUM, True)


def test_a_busy_executor_gets_little_of_the_time_limit_and_only_once(monkeypatch):
    waits, executor = [], Busy()

    def note_wait(_, seconds):
        waits.append(seconds)
        assert eventually(lambda: executor.futures)

    monkeypatch.setattr(handshake, "wait", note_wait)
    for _ in range(3):
        assert pards_nb.solve(EASY, executor=executor, time_limit=1).status == "optimal"
    assert (len(executor.futures), sum(waits) <= 0.2) == (1, True)


@pytest.mark.parametrize(
    "ask",
    [
        pards_nb.solve,
        pards_nb.classify,
        pards_nb.all_minimum,
        lambda graph, **options: pards_nb.undominated(graph, [1], **options),
        lambda graph, **options: pards_nb.assignment(graph, [1], **options),
    ],
)
def test_an_unanswered_handshake_is_cancelled(ask):
    executor = Busy()
    ask(EASY, executor=executor)
    assert (len(executor.futures), executor.is_clear()) == (1, True)


@pytest.mark.usefixtures("eager")
@pytest.mark.filterwarnings("ignore:the list of minimum sets")
@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
@pytest.mark.parametrize(
    "ask",
    [pards_nb.solve, pards_nb.classify, lambda graph, **more: list(pards_nb.all_minimum(graph, **more))],
)
def test_no_task_outlives_the_solve(ask, error):
    executor = Busy()
    with suppress(ZeroDivisionError):
        ask(ENDLESS, executor=executor, threads=2, progress=raise_when(lambda: executor.has_requests, error))
    assert (executor.has_requests, executor.is_clear()) == (True, True)


@pytest.mark.usefixtures("eager")
def test_tasks_that_are_accepted_after_the_solve_are_cancelled(stall):
    class Slow(Busy):
        def submit(self, function, *arguments):
            stall.at("request" if arguments else "handshake")
            return super().submit(function, *arguments)

    stall.name, executor = "request", Slow()
    pards_nb.solve(ENDLESS, executor=executor, threads=1, progress=raise_when(stall.reached.is_set))
    stall.released.set()
    assert eventually(lambda: executor.has_requests and executor.is_clear())
    assert len(executor.futures) == 2


@pytest.mark.usefixtures("eager", "synchronous")
def test_lost_work_is_done_again():
    for spoil in (
        lambda future, *_: future.set_exception(OSError("lost")),
        lambda future, *_: future.cancel(),
        lambda *_: None,
    ):
        executor = Unreliable(spoil)
        result = pards_nb.solve(GRAPH, executor=executor, threads=1)
        assert (result.status, result.cost, result.stats.loans > 0) == ("optimal", OPTIMUM, True)
        assert executor.covers <= executor.max_workers


@pytest.mark.usefixtures("eager", "synchronous", "patient")
@pytest.mark.parametrize("fault", ["failed its check", "a worker has pards-nb 0.0"])
def test_wrong_replies_close_nothing(fault):
    def spoil(future, version, reply):
        nobody = np.zeros(reply.open_nodes.primal.shape[1], np.bool_)
        wrong = reply._replace(open_nodes=reply.open_nodes.take(slice(0)), chosen=nobody)
        future.set_result((version, wrong) if "check" in fault else ("0.0", wrong._replace(chosen=None)))

    with pytest.warns(UserWarning, match=fault):
        assert pards_nb.solve(GRAPH, executor=Unreliable(spoil), threads=1).cost == OPTIMUM


def test_a_stalled_worker_that_is_lost_does_not_end_the_solve(stall):
    class Lost(StallingClient):
        def run(self, *_, **__):
            stall.at("run")
            raise OSError("timed out trying to connect")

    stall.name, options = "run", {"threads": 1, "progress": lambda _: stall.released.set()}
    assert pards_nb.solve(GRAPH, executor=Lost(stall), **options).cost == OPTIMUM


def test_another_version_is_refused_when_its_answer_comes(stall):
    class Outdated(StallingClient):
        def run(self, function, **_):
            stall.at("run")
            return {"worker": version(), "other worker": "0.0"}

    with pytest.raises(pards_nb.InputError, match=r"a worker has pards-nb 0\.0"):
        pards_nb.solve(EASY, executor=Outdated(stall))
    stall.name = "run"
    with pytest.raises(pards_nb.InputError, match=r"a worker has pards-nb 0\.0"):
        pards_nb.solve(ENDLESS, executor=Outdated(stall), threads=1, progress=lambda _: stall.released.set())


@pytest.mark.usefixtures("eager", "synchronous", "patient")
def test_every_engine_on_threads_and_with_a_checkpoint(monkeypatch, tmp_path):
    """The n-th run is stopped after n replies, while other tasks are out."""
    accept = coordinator.Coordinator._accept

    def accept_and_stop(self, *arguments):
        accept(self, *arguments)
        if self._run.counts["loans"] >= stops:
            self._run.interrupt.set()

    monkeypatch.setattr(coordinator.Coordinator, "_accept", accept_and_stop)
    rng = np.random.default_rng(0)
    pairs = np.argwhere(np.triu(rng.random((120, 120)) < 0.15, 1))
    vertex_cover = (pairs[:, :, None] == np.arange(120)).any(1)
    with ThreadPoolExecutor(3) as executor:
        for number, matrix in enumerate(
            [dense(graph_cover(0, 150, 12)), dense(graph_cover(0, 260, 90)), vertex_cover]
        ):
            options, loans = {"executor": executor, "checkpoint": tmp_path / str(number), "threads": 2}, 0
            for stops in range(1, 1000):  # noqa: B007
                result = pards_nb.solve_cover(matrix, **options)
                loans += result.stats.get("loans", 0)
                if result.status == "optimal":
                    break
            assert (result.lower_bound, loans > 0) == (pards_nb.solve_cover(matrix).cost, True)


@pytest.mark.usefixtures("eager", "prompt", "synchronous")
def test_processes_and_their_death():
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        assert pards_nb.solve(GRAPH, executor=executor, threads=1).cost == OPTIMUM
        victims = [executor.submit(os.getpid).result()]

        def kill_the_worker(_):
            if victims:
                last_task = executor.submit(time.sleep, HANG)
                os.kill(victims.pop(), signal.SIGKILL)
                assert last_task.exception(HANG)  # The pool has noticed.

        with pytest.warns(UserWarning, match="here alone"):
            assert (
                pards_nb.solve(GRAPH, executor=executor, threads=1, progress=kill_the_worker).cost == OPTIMUM
            )


def test_a_process_pool_starts_on_the_callers_thread(monkeypatch):
    threads = []
    monkeypatch.setattr(
        ProcessPoolExecutor, "submit", lambda *_: threads.append(threading.current_thread()) or Future()
    )
    with ProcessPoolExecutor(1) as executor:
        pards_nb.solve(EASY, executor=executor)
    assert threads[0] is threading.current_thread()


def test_the_manuals_process_pool_works_with_spawn(write, tmp_path):
    (program,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/long-runs.md").read_text(), re.DOTALL)
    write(program, "example.py")
    write(f"p ds 250 {len(GRAPH)}\n" + edge_list(np.array(GRAPH) - np.min(GRAPH) + 1), "graph.gr")
    # Python imports this file at start-up, so the program itself runs as it is printed.
    write("import multiprocessing\nmultiprocessing.set_start_method('spawn')\n", "sitecustomize.py")
    done = subprocess.run(
        [sys.executable, "example.py"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)])},
        capture_output=True,
        text=True,
        timeout=5 * HANG,
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, f"optimal {OPTIMUM}\n", "")


def local_cluster():
    from distributed import LocalCluster

    return LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")


@pytest.fixture(scope="module")
def cluster():
    with local_cluster() as cluster:
        yield cluster


@pytest.fixture
def client(cluster):
    with cluster.get_client() as client:
        client.run(version)  # The worker imports pards-nb.
        yield client


@contextmanager
def suspended(process_id):
    os.kill(process_id, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(process_id, signal.SIGCONT)


@pytest.mark.usefixtures("eager")
@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_dask_tasks_leave_the_scheduler(cluster, client, error):
    from distributed import Event

    release, tasks = Event(client=client), cluster.scheduler.tasks
    blocker = client.submit(lambda name: Event(name).wait(HANG), release.name)
    with suppress(ZeroDivisionError):
        pards_nb.solve(
            ENDLESS, executor=client, threads=1, progress=raise_when(lambda: len(tasks) > 2, error)
        )
    assert eventually(lambda: list(tasks) == [blocker.key])
    release.set()
    assert blocker.result()


@pytest.mark.usefixtures("eager")
def test_a_stalled_dask_worker_holds_nothing(client):
    (worker,) = client.run(os.getpid).values()
    with suspended(worker):
        result = pards_nb.solve(GRAPH, executor=client, threads=1, time_limit=HANG)
    assert (result.status, result.cost) == ("optimal", OPTIMUM)


@pytest.mark.usefixtures("eager")
def test_a_stalled_dask_scheduler_holds_nothing(cluster, client, stall, write):
    stall.name = "scheduler"
    cluster.scheduler.loop.add_callback(stall.at, "scheduler")
    try:
        assert stall.reached.wait(HANG)
        assert pards_nb.solve(GRAPH, executor=client, threads=1).cost == OPTIMUM
        command = [sys.executable, "-m", "pards_nb", write(edge_list(EASY)), "--quiet", "--cluster"]
        done = subprocess.run(
            [*command, cluster.scheduler_address], cwd=ROOT, capture_output=True, text=True, timeout=HANG
        )
    finally:
        stall.released.set()
    assert (done.returncode, done.stdout) == (0, "1\n1\n")
    assert re.fullmatch(r"Note: no Dask scheduler answered at .* alone\.\n", done.stderr)


def test_a_stalled_close_does_not_hold_the_command(cli, write, monkeypatch, stall):
    class Client(StallingClient):
        def close(self):
            stall.at("close")

    stall.name = "close"
    monkeypatch.setattr("distributed.Client", lambda *_, **__: Client(stall))
    assert cli(write(edge_list(EASY)), "--cluster", "mock")[:2] == (0, "1\n1\n")
    assert stall.reached.wait(HANG)


@pytest.mark.usefixtures("eager", "prompt", "synchronous", "patient")
def test_dask(cli, write, monkeypatch):
    graph = write(edge_list(GRAPH))
    with local_cluster() as cluster:
        address = cluster.scheduler_address
        answer = cli(graph, "--cluster", address, "--json", "--threads", 1).json
        assert (answer["status"], answer["cost"], answer["stats"]["loans"] > 0) == ("optimal", OPTIMUM, True)
        assert eventually(lambda: not cluster.scheduler.tasks)
        with cluster.get_client() as client:
            client.run(
                exec,
                "from pards_nb.engines.distributed.protocol import *\n"
                "pards_nb.__version__ = '0.0'; version.cache_clear()",
                {},
            )
        done = cli(graph, "--cluster", address)
        assert (done.code, "a worker has pards-nb 0.0" in done.err) == (2, True)
    monkeypatch.setattr("pards_nb.cli.cluster.CONNECT_TIMEOUT", 0.3)
    done = cli(graph, "--cluster", address)
    assert (done.code, "no Dask scheduler answers" in done.err) == (2, True)
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pards-nb[cluster]" in cli(graph, "--cluster", address).err
