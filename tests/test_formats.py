import bz2
import gzip
import io
import lzma
import random
import re
import tarfile
import zipfile

import pytest

import pards_nb
from pards_nb.formats import source
from tests.samples import GRAPHML, SAMPLES, expected

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def contents(graph):
    assert len(set(graph.labels)) == graph.n
    return set(graph.labels), {frozenset(edge) for edge in graph.edges()}


def zipped(data, names=("graph",)):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, data)
    return packed.getvalue()


def tarred(data):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:bz2") as archive:
        for name in "x/README.x", "x/out.x":
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return packed.getvalue()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, zipped, tarred]


@pytest.mark.parametrize("name", SAMPLES)
def test_sample_however_it_is_saved(write, name):
    text = SAMPLES[name][0]
    assert contents(pards_nb.read(write(text))) == expected(name)
    plain = text.replace("\r\n", "\n").lstrip("\ufeff")
    for encoding in ["utf-8-sig", "utf-16", "utf-16-be"] + ["cp1252"] * ("\u0301" not in text):
        for line_end in "\n", "\r\n", "\r":
            saved = plain.replace("\n", line_end).encode(encoding)
            assert contents(pards_nb.read(write(saved))) == expected(name)


@pytest.mark.parametrize("pack", PACKERS)
def test_packed_on_standard_input(cli, pack):
    assert cli("-", stdin=pack(b"a,b\nb,c\n"))[:2] == (0, "1\nb\n")
    assert cli("-", stdin=pack(b"a,b\nb,c\n" * 50)[:-30]).code == 2


def test_zip_with_company(write):
    assert pards_nb.read(write(zipped(b"1 2\n", ["readme.html", "g.mtx", "__MACOSX/._g.mtx"]))).m == 1
    with pytest.raises(pards_nb.InputError, match="holds 2"):
        pards_nb.read(write(zipped(b"1 2\n", ["a.txt", "b.txt"])))
    with pytest.raises(pards_nb.InputError, match="spreadsheet"):
        pards_nb.read(write(zipped(b"x", ["[Content_Types].xml", "word/document.xml"])))


@pytest.mark.parametrize("pack", PACKERS)
def test_a_bomb_is_refused(write, monkeypatch, pack):
    monkeypatch.setattr(source, "FREE_BYTES", 1 << 20)
    with pytest.raises(pards_nb.InputError, match="past the limit"):
        pards_nb.read(write(pack(b"\n" * (3 << 20))))


def test_entities_are_neither_expanded_nor_fetched(write):
    secret = write("secret", "secret.txt").as_uri()
    body = '<graphml><graph><node id="a&e;"/></graph></graphml>'
    for doctype in '[<!ENTITY e "x">]', f'[<!ENTITY e SYSTEM "{secret}">]', f'SYSTEM "{secret}"':
        with pytest.raises(pards_nb.InputError, match="entit"):
            pards_nb.read(write(f"<!DOCTYPE graphml {doctype}>{body}"))


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("5 4\n1 2 1\n1 3 1\n", 1, "only 2"),
        ("20 99\n" + "".join(f"{v} {v + 1}\n" for v in range(1, 19)), 1, "only 18"),
        ("# Nodes: 3 Edges: 5\n1 2\n2 3\n", 1, "only 2"),
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n", 2, "only 1"),
        ("% bip\n% 1 2 2\n1 3\n", 3, "outside 1..2"),
        ("p edge 3 3\ne 1 2\ne 2 3\n", 1, "declares 3"),
        ("6 7\n2 3 4 5\n1 3\n1 2 6\n1\n", 1, "6 vertices"),
        ("0 1 1 1\n1 0 0 0\n1 0 0 0\n", 3, "4 columns but 3 rows"),
        ("0 1 1 1\n1 0 0 0\n1 0 0 0\n1 0\n", 4, "fewer"),
        (",a,b,c,d\na,0,1,0,0\nb,1,0,x,0\nc,0,0,0,0\nd,0,0,0,0\n", 3, "'x' is not a number"),
        ("source,target\na,b\nSmith, J,b\nb,c\n", 3, "longer than the header"),
        ("source,target\na,b\nb,\nb,c\n", 3, "lacks one of its ends"),
        ("Id,Label,Size\n1,a,2\n", 1, "table of vertices"),
        ("*Vertices 2\n*Edges\n1 3\n", 3, "outside"),
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ]\n]", 3, "no node's id"),
        ("graph [\nnode [ id 1 ]\n", 2, "not closed"),
        (GRAPHML.format("<graph>\n<node"), 3, "damaged"),
        ("<!DOCTYPE html>\n<html></html>", 2, "HTML"),
        ('{"nodes": [1, 2]}', 1, "JSON"),
        ("digraph G {\na -> b;\n}", 1, "DOT"),
        ("Cs\nCs\nD?\n", 3, "cut off"),
        ("é ü\né ö\n".encode() + b"\xc3", 3, "damaged"),
    ],
)
def test_refusals(write, content, line, cause):
    with pytest.raises(pards_nb.InputError, match=cause) as caught:
        pards_nb.read(write(content))
    assert caught.value.line == line


@pytest.mark.parametrize(
    ("content", "flags", "before", "after"),
    [
        ("4 2\n1 2\n2 3\n", ["--format", "edges"], (4, 2), (4, 3)),
        ("cat dog\nant bee\nbee fly\nfly ant\n", ["--header"], (5, 4), (3, 3)),
        ("z\na b\nb c\n", ["--format", "adjlist"], (3, 2), (4, 2)),
        ("A,B\nx,y\ny,z\n", ["--header"], (5, 3), (3, 2)),
        ("left1 right\n1 2\n2 3\n", ["--no-header"], (3, 2), (5, 3)),
        ("0 1 0\n1 0 1\n0 1 0\n", ["--format", "edges"], (3, 2), (2, 1)),
        ("from,to,node1,node2\na,b,x,y\nb,c,x,y\n", ["--columns", "3,4"], (3, 2), (2, 1)),
        ("4 2\n1 2 3\n2 3 4\n", ["--format", "steiner"], (4, 2), (4, 2)),
        ("да нет\nнет а\n".encode("cp1251"), ["--encoding", "cp1251"], (3, 2), (3, 2)),  # noqa: RUF001
    ],
)
def test_a_guess_names_the_flag_that_overrules_it(cli, write, content, flags, before, after):
    guessed, told = cli(write(content), "--json"), cli(write(content), "--json", *flags)
    assert flags[0] in guessed.err
    assert "Note" not in told.err
    assert [(done.json["n"], done.json["m"]) for done in (guessed, told)] == [before, after]
    with pytest.warns(UserWarning, match=flags[0].removeprefix("--").removeprefix("no-") + "="):
        pards_nb.read(write(content))


def test_names_that_look_alike_are_pointed_out(write):
    assert "'Medici' and 'MEDICI '" in pards_nb.read(write('Medici,a\n"MEDICI ",a\n')).notes[0]
    assert "'7' and '7.0'" in pards_nb.read(write("1,7.0\n7,1\n")).notes[0]


def test_what_was_read_is_one_line(cli, write):
    said = cli(write("Source,Target,Type,Weight\na,b,Directed,2\nb,a,Directed,1\nb,b,Directed,1\n")).err
    assert re.fullmatch(
        r"Read .* as edge list \(commas; ends in columns 'Source' and 'Target'; directions in 'Type'\): "
        r"2 vertices, 1 edge; "
        r"dropped 1 loop, 1 repeated edge, directions \(.*--directed.*\), edge weights\.\nProved .*\n",
        said,
    )


def test_columns_by_name(write):
    path = write("x,Y,z\na,b,c\nd,e,c\n")
    assert pards_nb.read(path, columns=["z", "y"]).edges() == [("b", "c"), ("c", "e")]
    with pytest.raises(pards_nb.InputError, match="no column 'w'"):
        pards_nb.read(path, columns="x,w")


def test_several_graphs(cli, write):
    path = write("Cs\nC?")
    assert cli(path)[:2] == (0, "1\n0\n4\n0\n1\n2\n3\n")
    assert cli(path, "--json").out.count("\n") == 2
    assert [graph.m for graph in pards_nb.read_all(path)] == [3, 0]
    with pytest.raises(pards_nb.InputError, match="read_all"):
        pards_nb.read(path)


def mutate(rng, data):
    start = rng.randrange(len(data) + 1)
    end = min(start + rng.choice([1, 1, 3, 10, 100]), len(data))
    noise = rng.choice(
        [b"", b"0", b"9" * 25, b"-1", b'"', b"\n", b" ", b",", b"\t", b"#", b"*", b"[", b"x", b"1e999"]
    )
    return rng.choice(
        [
            data[:start],
            data[end:],
            data[:end] + data[start:],
            data[:start] + noise + data[end:],
            data[:start] + noise + data[start:],
            data[:start] + rng.randbytes(end - start) + data[end:],
        ]
    )


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_files_give_a_graph_or_the_error(write, name):
    rng, outcomes = random.Random(name), set()
    for _ in range(150):
        data = SAMPLES[name][0].encode()
        for _ in range(rng.randint(1, 3)):
            data = mutate(rng, data)
        format = rng.choice(pards_nb.options.FORMATS) if rng.random() < 0.2 else None
        try:
            for graph in pards_nb.read_all(write(data), format=format):
                # The sites and the demands of a set cover may have the same names.
                for side in graph.sides if graph.is_cover and graph.sides else [range(graph.n)]:
                    assert graph.n > 1000 or len(set(graph.labels[side.start : side.stop])) == len(side), data
                assert graph.closed.items.max(initial=0) <= max(graph.n - 1, 0), data
            outcomes.add("graph")
        except pards_nb.InputError as error:
            assert "\n" not in str(error)
            outcomes.add("error")
    assert outcomes == {"graph", "error"}
