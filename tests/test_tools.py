import csv
import subprocess
import sys
from pathlib import Path

import pytest

from tools import compare, profile
from tools.generate import t1


def test_compare_resumes(write, tmp_path, monkeypatch):
    write("a b\nb c\n", "=path.txt")
    write("p ds 3 0\n", "empty.gr")
    write(b"\x00\x01\x02", "noise")
    table = tmp_path / "results.csv"
    arguments = [str(tmp_path), "--methods", "auto,pards,highs", "--csv", str(table)]
    assert compare.main(arguments) == 0
    table.write_bytes(table.read_bytes()[:-9])
    runs, run = [], compare.run
    monkeypatch.setattr(compare, "run", lambda *given: runs.append(given[1]) or run(*given))
    assert compare.main(arguments) == 0
    assert runs == ["highs"]
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [(row["graph"], row["cost"]) for row in rows] == [("'=path.txt", "1")] * 3 + [
        ("empty.gr", "3")
    ] * 3
    assert table.with_suffix(".png").read_bytes().startswith(b"\x89PNG")


def test_compare_leaves_out_an_engine(write, tmp_path, capsys):
    with write("", "graph.gr").open("w") as file:
        t1("V60E300.0").write(file)
    arguments = [str(tmp_path), "--csv", str(tmp_path / "results.csv"), "--methods"]
    assert compare.main([*arguments, "auto-lanes-simplex_tree-branch_and_cut,auto"]) == 0
    without, whole = csv.DictReader((tmp_path / "results.csv").read_text().splitlines())
    assert (without["status"], without["cost"]) == ("optimal", whole["cost"])
    assert int(without["nodes"]) == 0 < int(whole["nodes"])
    with pytest.raises(SystemExit):
        compare.main([*arguments, "auto-lane"])
    assert "there is no engine 'lane'" in capsys.readouterr().err


def test_profile_names_the_kernels(write):
    with (path := write("")).open("w") as file:
        t1("V300E2000.0").write(file)
    command = [sys.executable, "-m", "tools.profile", path, "--time-limit", "2"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parent.parent)
    assert done.returncode == 3
    assert "lanes" in done.stdout
    assert profile.readable("_ZN8pards_nb6search4pdhg7iterateB3v12B38c8t") == "search.pdhg.iterate"
