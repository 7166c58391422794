import errno
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import pards_nb
from pards_nb.cli import dispatch
from pards_nb.formats.side.solution import spell, unspell
from pards_nb.lowlevel import cache
from pards_nb.lowlevel.jit import kernel
from pards_nb.numerals import Numerals
from tests.terminal import COMMAND, ROOT, run_on_terminal
from tools.generate import t1

PATH = "p ds 4 2\n1 2\n2 3\n"


@pytest.fixture
def hard(tmp_path):
    with (tmp_path / "hard.gr").open("w") as file:
        t1("V300E2000.0").write(file)
    return tmp_path / "hard.gr"


def test_answer_alone_on_standard_output(cli, write):
    done = cli(write(PATH))
    assert done[:2] == (0, "2\n2\n4\n")
    assert "4 vertices, 2 edges" in done.err
    assert "Proved minimum" in done.err
    assert cli("-", "--quiet", stdin=PATH.encode()) == (0, "2\n2\n4\n", "")


@pytest.mark.parametrize("kind", [np.int32, np.int64, np.uint32])
def test_numerals_are_spelled_as_python_does(monkeypatch, kind):
    monkeypatch.setattr("pards_nb.numerals.AT_ONCE", 3)
    top = int(np.iinfo(kind).max)
    edges = [10**power + step for power in range(len(str(top))) for step in (-1, 0, 1)]
    for numbers in ([], [0], [top, 0, 7], edges, edges[::-2]):
        numerals = Numerals(np.array(numbers, kind))
        assert list(numerals) == [*map(str, numbers)]
        assert numerals.each_followed_by(", ") == "".join(f"{number}, " for number in numbers)


def test_json(cli, write):
    answer = cli(write(PATH), "--json").json
    assert answer.pop("seconds") >= 0
    assert answer.pop("stats")["nodes"] == 0
    assert answer == {
        "status": "optimal",
        "size": 2,
        "cost": 2,
        "lower_bound": 2,
        "gap": 0,
        "vertices": ["2", "4"],
        "n": 4,
        "m": 2,
    }


def test_profile_agrees_with_stats(cli, write):
    with (path := write("")).open("w") as file:
        t1("V100E250.0").write(file)
    done = cli(path, "--method", "pards", "--profile", "--json")
    stats = done.json["stats"]
    for phrase in (
        "reading",
        "compiling",
        "branching",
        f"{stats['lp_pivots']:,} pivots",
        f"fired {stats['rule_3']:,} ",
    ):
        assert phrase in done.err


def test_output_file_and_check(cli, write, tmp_path):
    graph, answer = write(PATH), tmp_path / "answer"
    assert cli(graph, "-o", answer)[:2] == (0, "")
    assert cli(graph, "--check", answer).code == 0
    failed = cli(graph, "--check", write("c a comment\n1\n2\n", "short"))
    assert failed.code == 1
    assert "'4' is not dominated" in failed.err


@pytest.mark.parametrize(
    ("solution", "said"),
    [
        ("2\n2\n", "line 1: the size"),
        ("1\n9\n", "line 2: the graph has no"),
        ("2\n2\n2\n", "twice"),
        ("", "empty"),
    ],
)
def test_bad_solution_file(cli, write, solution, said):
    done = cli(write(PATH), "--check", write(solution, "set"))
    assert done.code == 2
    assert said in done.err


@pytest.mark.parametrize("name", ["a", "a b", "a\nb", " a", '"a"', "", "é\u2028", "\\n"])
def test_any_name_survives_as_one_line(name):
    assert len(spell(name).splitlines()) == 1
    assert unspell(spell(name).strip()) == name


def test_a_failed_write_keeps_the_old_file_and_the_answer(cli, write, monkeypatch):
    def disk_full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    graph, answer = write(PATH), write("old", "answer")
    monkeypatch.setattr(os, "fsync", disk_full)
    assert cli(graph, "-o", answer)[:2] == (2, "2\n2\n4\n")
    assert answer.read_text() == "old"
    assert sorted(answer.parent.iterdir()) == [answer, graph]


def test_bad_usage_is_one_line(cli, write, tmp_path):
    graph = write(PATH)
    for arguments in (
        [],
        [tmp_path / "missing"],
        [tmp_path],
        [graph, "--time-limit", "soon"],
        [graph, "--threads", "0"],
        [graph, "--rules", "5"],
        [graph, "--parts", graph],
        [graph, "-o", tmp_path / "no" / "folder"],
        [graph, "-o", graph],
    ):
        done = cli(*arguments)
        assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)


def test_out_of_memory(cli, write, monkeypatch):
    def exhaust(*_):
        raise MemoryError

    monkeypatch.setattr(dispatch, "execute", exhaust)
    assert cli(write(PATH)) == (
        2,
        "",
        "pards-nb: out of memory: this graph needs more than the process may use\n",
    )


def test_time_limit(cli, hard):
    done = cli(hard, "--time-limit", "0.2", "--json")
    assert (done.code, done.json["status"]) == (3, "time_limit")
    assert 0 < done.json["lower_bound"] < done.json["size"]


def interrupt(command, number, after, **options):
    """Send the signal once standard error, a terminal, has shown `after`."""
    code, out, _ = run_on_terminal(command, number, after, **options)
    return code, out.split()[1:]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_live_line_and_signals(hard, number):
    code, vertices = interrupt([*COMMAND, hard, "--time-limit", "60"], number, after=b" nodes, ")
    assert code == 3
    assert not pards_nb.undominated(hard, vertices)


def test_ctrl_c_while_compiling_still_gives_a_set(hard, tmp_path):
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = [*COMMAND, hard]
    code, vertices = interrupt(command, signal.SIGINT, after=b" edges", env=cold)
    assert code == 3
    assert not pards_nb.undominated(hard, vertices)


@pytest.mark.skipif(os.name != "posix", reason="needs signal masks")
def test_signals_arrive_even_if_pytest_starts_deaf_to_them():
    script = """
import signal, subprocess, sys, conftest
for number in signal.SIGINT, signal.SIGTERM:
    signal.signal(number, signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_BLOCK, [number])
conftest.pytest_configure()
for number in signal.SIGINT, signal.SIGTERM:
    print(subprocess.call([sys.executable, "-c", f"import signal; signal.raise_signal({number:d})"]))
signal.raise_signal(signal.SIGINT)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)
    assert [*map(int, done.stdout.split()), done.returncode] == [
        -signal.SIGINT,
        -signal.SIGTERM,
        -signal.SIGINT,
    ]


@pytest.mark.parametrize("option", ["--help", "--version"])
def test_help_loads_no_numba(option):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], option], capture_output=True, text=True, cwd=ROOT
    )
    assert done.returncode == 0
    assert "pards-nb" in done.stdout
    assert "numba" not in done.stderr
    assert "numpy" not in done.stderr


def test_the_cache_follows_what_a_kernel_imports(monkeypatch):
    before = cache.fingerprint("pards_nb.engines.lanes.engine"), cache.fingerprint("pards_nb.reduce.queue")
    source = cache._source
    monkeypatch.setattr(
        cache, "_source", lambda module: source(module) + b"#" * module.endswith("lanes.layout")
    )
    assert cache.fingerprint("pards_nb.engines.lanes.engine") != before[0]
    assert cache.fingerprint("pards_nb.reduce.queue") == before[1]


def test_an_unwritable_package_caches_elsewhere_or_not_at_all(monkeypatch, write, tmp_path):
    blocked = write("a file, so nothing can be made under it")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(cache, "PACKAGE", blocked)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert cache._root.__wrapped__().parent == tmp_path
    monkeypatch.setenv("XDG_CACHE_HOME", str(blocked))
    assert cache._root.__wrapped__() is None


@pytest.mark.parametrize("flag", ["--classify", "--all", "--connected", "--independent"])
def test_ctrl_c_in_other_questions(hard, flag):
    command = [*COMMAND, hard, flag, "--json", "--time-limit", "60"]
    code, words = interrupt(command, signal.SIGINT, after=b" nodes, ")
    assert code == 3
    assert '"interrupted",' in words


def test_kernels_are_kept_under_short_paths():
    root = cache._root()
    assert max(len(str(path.relative_to(root))) for path in cache.folder_for("pards_nb.cover").iterdir()) < 70


def test_a_kernel_leaves_numbas_own_cache_folder_alone(monkeypatch):
    class Watched:
        def __getattr__(self, name):
            return getattr(config, name)

        def __setattr__(self, name, value):
            raise AssertionError(f"{name} is shared by all threads")

    config = numba.config
    monkeypatch.setattr(numba, "config", Watched())
    assert Path(kernel(spell)._cache.cache_path) == cache.folder_for(spell.__module__)


def test_a_full_disk_or_a_damaged_cache_only_costs_a_compilation(monkeypatch, tmp_path):
    def successor(x):
        return x + 1

    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(cache, "folder_for", lambda _: tmp_path)
    monkeypatch.setattr(cache, "failed_writes", [])
    assert kernel(successor)(1) == 2
    for path in (saved := list(tmp_path.iterdir())):
        path.write_bytes(path.read_bytes()[:20])
    assert (len(saved), kernel(successor)(1), cache.is_writable()) == (2, 2, True)
    monkeypatch.setattr(os, "replace", full)
    assert (kernel(successor)(1.5), cache.is_writable()) == (2.5, False)


def test_a_fault_of_our_own_has_its_own_exit_code(cli, write, monkeypatch):
    monkeypatch.setattr(dispatch, "execute", lambda _: 1 / 0)
    done = cli(write(PATH))
    assert (done.code, done.out, done.err.count("\n")) == (4, "", 1)
    assert "ZeroDivisionError" in done.err


def test_the_shares_of_a_profile_add_up_with_two_threads(cli, hard):
    shares = re.findall(
        r"([\d.]+)%", cli(hard, "--threads", 2, "--time-limit", 0.5, "--profile").err.split("\nsolve")[0]
    )
    assert sum(map(float, shares)) == pytest.approx(100, abs=1)


def test_compile_reaches_every_kernel():
    script = """
import pkgutil, sys, pards_nb
from importlib import import_module
from pards_nb.cli.main import main
from pards_nb.lowlevel.cache import KernelCache
assert main(["--compile"]) == 0
modules = [import_module(found.name) for found in pkgutil.walk_packages(pards_nb.__path__, "pards_nb.")]
found = [value for module in modules for value in vars(module).values()]
kernels = [value for value in found if isinstance(getattr(value, "_cache", None), KernelCache)]
print(len(kernels) > 20, *(kernel.__name__ for kernel in kernels if not kernel.signatures))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)
    said = done.stderr.removeprefix("Compiling for this machine; each part is compiled only once.\n")
    assert (done.stdout, said) == ("True\n", "Every kernel is compiled and saved.\n")
