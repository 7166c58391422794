import sys
from xml.etree import ElementTree

import numpy as np
import pytest

import pards_nb
from pards_nb.views.layout import lay_out
from pards_nb.views.map import given_positions
from tests.samples import SAMPLES


@pytest.mark.parametrize(("kind", "magic"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")])
@pytest.mark.parametrize("graph", ["p ds 0 0", "p ds 5 2\n1 2\n2 3\n"])
def test_kinds(cli, write, tmp_path, kind, magic, graph):
    assert cli(write(graph), "--plot", tmp_path / f"out.{kind}").code == 0
    assert (tmp_path / f"out.{kind}").read_bytes().startswith(magic)


def test_labels_stay_literal(cli, write, tmp_path):
    graph = write('source,target\n"a\nb",$\\frac$\n"a\nb",<b>&x\n')
    assert cli(graph, "--plot", tmp_path / "out.svg").out == '1\n"a\\nb"\n'
    assert cli(graph, "--json").json["vertices"] == ["a\nb"]
    assert {"a\\nb", "$\\frac$", "<b>&x"} <= set(ElementTree.parse(tmp_path / "out.svg").getroot().itertext())


@pytest.mark.parametrize("kind", ["svg", "png", "pdf"])
def test_the_title_stays_literal(cli, write, tmp_path, kind):
    name = "sites_$5_to_$10 " + "and $x^$ " * 9 + "<b>&.csv"
    assert cli(write("source,target\n$a_$,\\$b\n", name), "--plot", tmp_path / f"out.{kind}").code == 0
    if kind == "svg":
        texts = [
            text for text in ElementTree.parse(tmp_path / "out.svg").getroot().itertext() if text.strip()
        ]
        assert {"$a_$", "\\$b"} <= set(texts)
        assert name in " ".join(texts)
        assert not any(name in text for text in texts), "the title is too long for one line"


def test_the_files_positions_are_used(write):
    graph = pards_nb.read(write(SAMPLES["t1"][0]))
    assert given_positions(graph).tolist() == [[0.1, 0.2], [0.3, 0.4], [0.5, 0.6]]


def test_layout_follows_the_graph():
    path = np.column_stack([np.arange(19), np.arange(1, 20)])
    positions = lay_out(22, path, np.ones(19, np.bool_))
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    assert distances[0, 19] > 17
    assert np.sort(distances, axis=1)[:, 1].min() > 0.8


def test_too_large_still_gives_the_answer(cli, write, tmp_path):
    done = cli(write("p ds 5001 0"), "--plot", tmp_path / "out.png")
    assert (done.code, done.out[:5]) == (0, "5001\n")
    assert "no picture" in done.err
    assert not (tmp_path / "out.png").exists()


def test_obstacles_are_reported_before_reading(cli, tmp_path, monkeypatch):
    assert "must end in" in cli("missing", "--plot", tmp_path / "out.bmp").err
    assert "cannot be written" in cli("missing", "--plot", tmp_path / "no" / "out.png").err
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "pards-nb[plot]" in cli("missing", "--plot", tmp_path / "out.png").err
