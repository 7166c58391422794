"""Compiling: our changes to Numba's compiler, the clock, the helper processes and what a terminal shows."""

import os
import re
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from types import SimpleNamespace

import numba
import numpy as np
import pytest

import pards_nb
from pards_nb.cli import precompiler, warm_up
from pards_nb.lowlevel import cache, compiling
from pards_nb.lowlevel.jit import jit_internal, kernel
from pards_nb.problems.keywords import prepare
from pards_nb.run import Run
from pards_nb.search.scheduler import run_tasks
from tests.terminal import COMMAND, ROOT, run_on_terminal
from tools.generate import t1

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs file locks and fork")


@pytest.fixture
def empty_cache(monkeypatch, tmp_path):
    """For the kernels that a test defines, and for all kernels of the processes that it starts."""
    monkeypatch.setattr(cache, "folder_for", lambda _: tmp_path / "cache")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def successor(x):
    return x + 1


# The compiler


def exchange(matrix, rows, columns, values, old):
    """Reads and writes an element by two indices, and another by one index into a row."""
    for k in range(len(rows)):
        old[k] = matrix[rows[k], columns[k]]
        matrix[rows[k], columns[k]] = values[k]
        matrix[-1][columns[k]] = old[-1 - k]


@pytest.mark.parametrize(
    ("dtype", "index_type", "order"),
    [
        (np.int16, np.int8, "C"),
        (np.bool_, np.uint8, "C"),
        (np.float32, np.int64, "C"),
        (np.int64, np.int32, "F"),
    ],
)
def test_indexing_agrees_with_numpy(empty_cache, dtype, index_type, order):
    rng, shape = np.random.default_rng(0), (3, 200 if index_type is np.uint8 else 5)
    is_signed = np.iinfo(index_type).min < 0
    rows, columns = np.array([*product(*(range(-n * is_signed, n) for n in shape))], index_type).T.copy()
    matrix, values = rng.integers(-2, 3, shape).astype(dtype, order), rng.integers(-2, 3, len(rows))
    ours, numpys = ([matrix.copy(order), rows, columns, values, np.zeros(len(rows))] for _ in range(2))
    kernel(exchange)(*ours)
    exchange(*numpys)
    assert all(map(np.array_equal, ours, numpys))


def test_an_operator_is_typed_by_its_operands_each_time(empty_cache):
    halve = jit_internal(lambda x: x // 2)

    def both(whole, fraction):
        return halve(whole), halve(fraction)

    assert repr(kernel(both)(-7, 7.5)) == "(-4, 3.0)"


def test_a_kernels_copy_of_a_function_serves_no_other_caller(empty_cache):
    @jit_internal
    def difference(unused, values):
        return values[0] - values[1]

    def call(unused, values):
        return difference(unused, values)

    arguments = np.zeros(2), np.array([7, 2])
    # Our compiler drops the unused argument from its copy, and Numba's own does not.
    assert kernel(call)(*arguments) == numba.njit(_nrt=False)(call)(*arguments) == 5


# The clock


@pytest.fixture
def now(monkeypatch):
    """A clock that a test sets, in seconds."""
    now = SimpleNamespace(seconds=0)
    for module in "pards_nb.lowlevel.compiling", "pards_nb.run":
        monkeypatch.setattr(f"{module}.time", SimpleNamespace(perf_counter=lambda: now.seconds))
    monkeypatch.setattr(compiling, "_stopwatch", compiling._Stopwatch())
    return now


def test_the_clock_stands_still_only_while_no_task_advances(now):
    run = Run()
    with compiling.loading():  # outside the search, as when a file is read
        now.seconds += 1
    with compiling.searching():
        now.seconds += 2
        with compiling.searching(), compiling.loading(), compiling.loading():  # A kernel calls another.
            now.seconds += 4  # The first task goes on meanwhile.
        with compiling.loading():
            now.seconds += 8
    assert (run.seconds, run.stats().seconds["compiling"]) == (2 + 4, 1 + 8)


def test_no_task_starts_while_another_thread_compiles():
    polls, claims = threading.Semaphore(0), []
    source = SimpleNamespace(done=True, claim=lambda: claims.append("claimed"))
    run = Run(threads=1)
    run.poll_stop = polls.release
    with ThreadPoolExecutor(1) as pool:
        with compiling.loading():
            search = pool.submit(run_tasks, source, run)
            assert all(polls.acquire(timeout=60) for _ in range(3))  # It still heeds Ctrl-C.
            assert claims == []
        search.result()
    assert claims == ["claimed"]


@posix_only
def test_a_forked_process_does_not_wait_for_its_parents_threads():
    script = """
import os
from pards_nb.lowlevel import compiling
compiling._stopwatch.add(waiting=1)
with compiling._stopwatch._lock:
    if not os.fork():
        os._exit(compiling._stopwatch._lock.locked() or not compiling.wait_for_kernels(0))
print(os.wait()[1])
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, cwd=ROOT).stdout == b"0\n"


def test_only_our_own_kernels_stop_the_clock_and_are_observed(empty_cache, monkeypatch):
    seen, before = [], compiling.seconds()
    monkeypatch.setattr(compiling, "observer", seen.append)
    assert numba.njit(successor)(1) == 2
    assert (seen, compiling.seconds()) == ([], before)
    assert kernel(successor)(1) == 2
    assert (set(seen[:-1]), seen.pop()) == ({f"{__name__}.successor"}, None)
    assert compiling.seconds() > before
    seen.clear()
    assert kernel(successor)(1) == 2  # from the cache
    assert seen == []


# Other processes


@pytest.fixture
def lock_holder():
    """A process that has the lock of the kernel `successor`, until its standard input is closed."""
    script = f"""
import sys
from pards_nb.lowlevel import cache
cache._root = lambda: cache.Path({str(cache._root())!r})
with cache.kernel_lock("{__name__}.successor", print):
    print("locked", flush=True)
    sys.stdin.read()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], cwd=ROOT, **pipes) as process:
        assert process.stdout.readline() == b"locked\n"
        yield process


@posix_only
def test_a_kernel_waits_for_the_process_that_compiles_it(empty_cache, lock_holder, monkeypatch):
    compiled, misses = kernel(successor), []

    def observe(_):
        misses.append(len(compiled.stats.cache_misses))
        if len(misses) == 5:
            lock_holder.stdin.close()

    monkeypatch.setattr(compiling, "observer", observe)
    assert compiled(1) == 2
    assert (misses[:5], misses[-1]) == ([0] * 5, 1)


@posix_only
def test_that_wait_ends_on_ctrl_c_or_if_the_process_is_suspended(empty_cache, lock_holder, monkeypatch):
    ctrl_c, compiled = threading.Event(), kernel(successor)
    monkeypatch.setattr(cache, "time", SimpleNamespace(sleep=lambda _: ctrl_c.set()))
    with compiling.abandon_on(ctrl_c), pytest.raises(KeyboardInterrupt):
        compiled(1)
    assert not compiled.stats.cache_misses
    monkeypatch.setattr(cache, "LOCK_PATIENCE", 0.1)
    assert compiled(1) == 2


@posix_only
def test_helpers_share_out_the_steps_and_fill_the_cache(empty_cache, monkeypatch):
    monkeypatch.setattr(precompiler, "usable_cores", lambda: 8)
    ahead = precompiler.Precompiler(threads=3)
    ahead.start()
    ahead.assign(["cliques", "decomposition"])
    assert [helper.wait() for helper in ahead._helpers] == [0, 0]
    saved = {path.name.partition("-")[0] for path in empty_cache.rglob("*.nbc")}
    assert saved >= {"cliques._search", "elimination._eliminate", "rounds._run_joins"}


@posix_only
@pytest.mark.parametrize(("threads", "cores", "helpers"), [(1, 8, 0), (None, 1, 0), (8, 2, 1), (None, 64, 3)])
def test_helpers_keep_to_the_threads_and_end_with_the_command(monkeypatch, threads, cores, helpers):
    monkeypatch.setattr(precompiler, "usable_cores", lambda: cores)
    monkeypatch.setattr(precompiler, "HELPER", "import signal; signal.pause()")
    with precompiler.precompiling(threads, lambda _: None) as ahead:
        assert ahead._helpers == []  # so a run that compiles nothing starts none
        compiling.observer("a kernel")
        compiling.observer("another")
    assert [helper.returncode for helper in ahead._helpers] == [-9] * helpers


@posix_only
@pytest.mark.parametrize("python", ["/no/such/python", "false"])
def test_a_helper_that_fails_is_no_error(monkeypatch, python):
    monkeypatch.setattr(precompiler, "usable_cores", lambda: 2)
    monkeypatch.setattr(sys, "executable", python)
    ahead = precompiler.Precompiler(threads=None)
    ahead.start()
    assert [helper.wait() for helper in ahead._helpers] == ([1] if python == "false" else [])
    ahead.assign(["lanes"])
    ahead.stop()


def test_the_likely_engines_follow_the_model():
    def likely(name, **options):
        return precompiler.likely_engines(prepare(t1(name).edges, options)[0].model)

    assert likely("V250E250.0")[0] == "decomposition"
    assert likely("V250E750.0")[0] == "lanes"
    assert set(likely("V250E750.0")) <= set(warm_up._steps())
    assert likely("V250E750.0", share=0.9) == ["local_search", "root_lp"]


def test_a_first_run_shows_progress_and_gives_the_set_of_a_later_one(tmp_path):
    with (path := tmp_path / "graph.gr").open("w") as file:
        t1("V150E750.1").write(file)
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = [*COMMAND, path, "--threads", "1", "--seed", "5"]
    first, later = run_on_terminal(command, env=cold), run_on_terminal(command, env=cold)
    assert first.out == later.out
    assert first.out.split()[1:] == pards_nb.solve(path, threads=1, seed=5).vertices
    assert re.search(r"\rcompiling kernel \d+ \(engines.lanes.engine\), \d+ s so far", first.err)
    assert "ompiling" not in later.err
    # What stays on the screen: a carriage return starts its line anew.
    left = [line.rpartition("\r")[2].split()[0] for line in first.err.split("\r\n")[:-1]]
    assert left == ["Compiling", "Read", "Proved"]
