"""The README, the manual and `--help` say what the product does."""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from itertools import combinations, product
from pathlib import Path

import pytest

from pards_nb.cli.arguments import INTRODUCTION

ROOT = Path(__file__).parent.parent
EXAMPLES = sorted(ROOT.glob("docs/examples/*.md"))
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *EXAMPLES]
# An `sh` block, and the `text` block that follows it, if one does
COMMANDS = re.compile(r"```sh\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)
# The tests run in an environment that exists already. `.ci/run` runs these commands too, as they are typed.
INSTALLING = re.compile(r"^python3 -m venv \.venv && \.venv/bin/pip install [^&]*&& ")


def read(page):
    return page.read_text(encoding="utf-8")


def pages_with(text):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if text in read(page)], ids=lambda p: p.name
    )


def without_noise(output):
    """Without times, and without a distance's last digits, which depend on the processor's sine."""
    output = re.sub(r"(radius: \d+\.\d{4})\d+", r"\1", output)
    return re.sub(r"\(\d+\.\d+ s, ", "(", re.sub(r"^Compiling .*\n", "", output, flags=re.MULTILINE))


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """A folder with the examples but not their pictures, and with the command installed in `.venv`."""
    shutil.copytree(
        ROOT / "docs/examples", tmp_path / "docs/examples", ignore=shutil.ignore_patterns("*.png")
    )
    (scripts := tmp_path / ".venv/bin").mkdir(parents=True)
    (scripts / "pards-nb").write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m pards_nb "$@"\n')
    (scripts / "pards-nb").chmod(0o755)
    monkeypatch.setenv("PATH", str(scripts), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    return tmp_path


@pytest.mark.skipif(not shutil.which("bash"), reason="needs a POSIX shell")
@pages_with("```sh")
def test_commands_print_what_the_page_shows(page, clone):
    folder = clone / page.parent.relative_to(ROOT)
    blocks = [(INSTALLING.sub("", typed), shown) for typed, shown in COMMANDS.findall(read(page))]
    assert blocks
    for typed, shown in blocks:
        if typed != ".venv/bin/python -m pytest\n":  # That one is running.
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
            done = subprocess.run(["bash", "-e", "-o", "pipefail", "-c", typed], cwd=folder, **pipes)
            assert (done.returncode, without_noise(done.stdout)) == (0, without_noise(shown)), typed
    if page in EXAMPLES:
        pictures = re.findall(r"!\[.*\]\((.*)\)", read(page))
        assert {(folder / picture).read_bytes()[:4] for picture in pictures} == {b"\x89PNG"}


@pages_with("```pycon")
def test_python_prints_what_the_page_shows(page, clone, monkeypatch):
    monkeypatch.chdir(clone / page.parent.relative_to(ROOT))
    flags = doctest.NORMALIZE_WHITESPACE
    failed, attempted = doctest.testfile(str(page), False, encoding="utf-8", optionflags=flags)
    assert attempted
    assert not failed


def test_help_opens_with_three_examples_that_work(cli, capsys, tmp_path, monkeypatch):
    with pytest.raises(SystemExit):
        cli("--help")
    assert capsys.readouterr().out.split("\n\n")[1].startswith("examples:")
    for name, example in ("edges", "grid"), ("costs", "grid-costs"), ("towns", "towns"):
        shutil.copy(ROOT / f"docs/examples/{example}.csv", tmp_path / f"{name}.csv")
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"^  pards-nb (.*?)  ", INTRODUCTION, re.MULTILINE)
    assert [cli(*example.split()).code for example in examples] == [0, 0, 0]


def test_links_and_files_exist():
    for page in PAGES:
        for path, heading in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", read(page)):
            target = page.parent / path if path else page
            assert target.exists(), (page, path)
            if heading:
                titles = re.findall(r"^#+ (.*)", read(target), re.MULTILINE)
                assert heading in [title.lower().replace(",", "").replace(" ", "-") for title in titles], (
                    page,
                    heading,
                )
        for source in re.findall(r"`(\w+/[\w/]+\.py)`", read(page)):
            assert (ROOT / "pards_nb" / source).exists() or (ROOT / source).exists(), (page, source)


def test_the_manual_has_every_option(cli, capsys):
    with pytest.raises(SystemExit):
        cli("--help")
    flags = set(re.findall(r"--[a-z-]+", capsys.readouterr().out))
    assert flags - set(re.findall(r"--[a-z-]+", read(ROOT / "docs/usage.md"))) == {
        "--output"
    }  # It is `-o` there.


# A ring of streets, on which each option makes sense. With --cover, its rows are pairs of site and demand.
FILES = {
    "graph": "graph [ directed 0\n"
    + "".join(f'node [ id {v} label "{"abcde"[v]}" cost 1 ]\n' for v in range(5))
    + "".join(f"edge [ source {v} target {(v + 1) % 5} length 1 ]\n" for v in range(5))
    + "]",
    "cover": "from,to,length\na,b,1\nb,c,1\nc,d,1\nd,e,1\ne,a,1\n",
    "amounts": "a 1\nb 2\nc 1\nd 1\ne 1\n",
    "parts": "a 1\nb 0\nc 1\nd 2\ne 2\n",
    "one": "c\n",
    "other": "e\n",
    "set": "2\nb\nd\n",
}
OPTIONS = {
    **dict.fromkeys(["--weighted", "--directed", "--total", "--connected", "--independent", "--cover"], ""),
    **dict.fromkeys(["--classify", "--all", "--assign", "--json", "--profile"], ""),
    **{"--weights": "amounts", "--targets": "one", "--include": "one", "--exclude": "other"},
    **{"--parts": "parts --target-part 0", "--distance": "2", "--radius": "1"},
    **{"--times": "2", "--share": "50%", "--budget": "2", "--check": "set", "--initial": "set"},
    **{"--gap": "1%", "--time-limit": "60", "--checkpoint": "saved", "--method": "pards", "--rules": "none"},
    **{"--plot": "picture.svg", "--export": "places.csv", "--min-radius": "2", "--proof": "proof"},
}


def test_the_table_says_which_options_combine(cli, write, tmp_path, monkeypatch):
    table = read(ROOT / "docs/usage.md").partition("### Which options combine")[2].partition("\n#")[0]
    rows = [
        [re.findall(r"--[a-z-]+", side) for side in row] for row in re.findall(r"\| (`.*) \| (.*) \|", table)
    ]
    listed = {frozenset(pair) for row in rows for pair in product(*row)}
    for name, text in FILES.items():
        write(text, name)
    monkeypatch.chdir(tmp_path)
    refused = set()
    for pair in combinations(OPTIONS, 2):
        Path("saved").unlink(missing_ok=True)
        if set(pair) != {"--cover", "--weighted"}:  # The table of pairs has no costs.
            arguments = [word for option in pair for word in [option, *OPTIONS[option].split()]]
            done = cli("cover" if "--cover" in pair else "graph", *arguments)
            assert done.code in (0, 1, 2), done.err
            refused |= {frozenset(pair)} if done.code == 2 else set()
    assert refused == listed
