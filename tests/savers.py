"""Tables of each meaning, and the ways in which pandas, R, Excel and GIS tools save them."""

import csv
import io
import itertools
import math
from typing import NamedTuple

import networkx
import openpyxl
import pandas

TOWNS = [
    "Alder",
    "Birch",
    "Cedar",
    "Dale",
    "Elm",
    "Fen",
    "Gorse",
    "Hazel",
    "Ivy",
    "Juniper",
    "Kale",
    "Larch",
    "Maple",
    "Nut",
    "Oak",
    "Pine",
    "Quay",
    "Reed",
]


class Meant(NamedTuple):
    frame: pandas.DataFrame
    options: dict  # such as the radius, but never a format
    problem: dict  # target -> the sites that cover it, all as text
    may_lack_header: bool = False
    has_names_first: bool = False  # whether the first column could be a DataFrame's index


def names(rng, count, kind=None):
    match kind or rng.choice(["from 0", "from 1", "ids", "codes", "towns"]):
        case "from 0":
            return list(range(count))
        case "from 1":
            return list(range(1, count + 1))
        case "ids":
            return sorted(rng.sample(range(1000, 99_999), count))
        case "codes":
            letter = rng.choice("PZN")
            return [f"{letter}{number + 1}" for number in range(count)]
    return rng.sample([f"{first} {last}".strip() for first in ("", "Old", "New") for last in TOWNS], count)


def as_problem(targets, covers):
    """`covers` are pairs of a site and a target."""
    problem = {str(target): set() for target in targets}
    for site, target in covers:
        problem[str(target)].add(str(site))
    return problem


def amount(rng, whole, most=60):
    return rng.randint(1, most) if whole else round(rng.uniform(1, most), 2)


def network(rng):
    n = rng.randint(9, 40)
    graph = networkx.connected_watts_strogatz_graph(n, rng.choice([2, 4]), 0.3, seed=rng.randrange(1000))
    return networkx.relabel_nodes(graph, dict(enumerate(names(rng, n))))


def edges(rng):
    graph = network(rng)
    ends = rng.choice([("source", "target"), ("from", "to"), ("node1", "node2"), ("Kinase", "Substrate")])
    frame = pandas.DataFrame(graph.edges, columns=ends)
    if rng.random() < 0.5:
        frame["weight"] = [amount(rng, False) for _ in graph.edges]
    covers = [(u, v) for v in graph for u in [v, *graph[v]]]
    return Meant(frame, {}, as_problem(graph, covers), may_lack_header=True)


def streets(rng):
    graph, whole = network(rng), rng.random() < 0.5
    rows = [(u, v, graph.edges[u, v].setdefault("weight", amount(rng, whole))) for u, v in graph.edges]
    rows += [(v, u, length) for u, v, length in rows] * (len(graph) > 12 and rng.random() < 0.3)
    ends = rng.choice([("from", "to"), ("u", "v"), ("node1", "node2"), ("from_id", "to_id"), ("A", "B")])
    frame = pandas.DataFrame(rows, columns=[*ends, rng.choice(["length", "km", "minutes", "weight"])])
    covers = [(u, v) for v in graph for u in networkx.single_source_dijkstra_path_length(graph, v, 50.005)]
    return Meant(frame, {"radius": 50.005}, as_problem(graph, covers), may_lack_header=True)


def points(rng):
    n, whole = rng.randint(5, 40), rng.random() < 0.5
    labels, places = names(rng, n), [(amount(rng, whole, 900), amount(rng, whole, 900)) for _ in range(n)]
    axes = rng.choice([("x", "y"), ("X", "Y"), ("Easting", "Northing"), ("x_coord", "y_coord")])
    frame = pandas.DataFrame(places, columns=axes)
    frame.insert(rng.choice([0, 2]), rng.choice(["name", "Name", "NAME"]), labels)
    pairs = itertools.product(zip(labels, places, strict=True), repeat=2)
    covers = [(u, v) for (u, p), (v, q) in pairs if math.dist(p, q) <= 200.0005]
    return Meant(frame, {"radius": 200.0005}, as_problem(labels, covers))


def rectangle(rng, cell):
    demands = names(rng, rng.randint(5, 25))
    count = rng.randint(2, 12)
    sites = rng.choice([rng.sample(TOWNS, count), [f"site_{j + 1}" for j in range(count)], demands[:count]])
    frame = pandas.DataFrame([[cell() for _ in sites] for _ in demands], columns=[*map(str, sites)])
    frame.insert(0, rng.choice(["zone", "ward", "name", "id", "Bezirk"]), demands)
    return frame, demands, frame.columns[1:]


def distances(rng):
    whole, gaps = rng.random() < 0.5, rng.choice([0, 0, 0.15])
    frame, demands, sites = rectangle(rng, lambda: None if rng.random() < gaps else amount(rng, whole))
    covers = [(s, d) for s in sites for d, cell in zip(demands, frame[s], strict=True) if cell and cell <= 30]
    return Meant(frame, {"radius": 30}, as_problem(demands, covers), has_names_first=True)


def coverage(rng):
    kind = rng.choice([int, int, bool])
    frame, demands, sites = rectangle(rng, lambda: kind(rng.random() < 0.4))
    covers = [(s, d) for s in sites for d, cell in zip(demands, frame[s], strict=True) if cell]
    return Meant(frame, {"cover": True}, as_problem(demands, covers), has_names_first=True)


def matrix(rng):
    graph = network(rng)
    frame = networkx.to_pandas_adjacency(graph, dtype=int).rename(columns=str).reset_index(names="name")
    covers = [(u, v) for v in graph for u in [v, *graph[v]]]
    return Meant(frame, {}, as_problem(graph, covers), has_names_first=True)


def trips(rng):
    """Among one set of places, as routers give them. Some leave out the trip to itself, or the long ones."""
    places, whole = names(rng, rng.randint(4, 12)), rng.random() < 0.5
    lists_own, cut_off = rng.choice([(True, None), (False, None), (True, "empty"), (True, "left out")])
    rows = [
        (u, v, 0 if u == v else amount(rng, whole)) for u in places for v in places if lists_own or u != v
    ]
    covers = [(u, v) for u, v, time in rows if time <= 20] + [(v, v) for v in places]
    rows = [(u, v, None if cut_off and time > 40 else time) for u, v, time in rows]
    rows = [row for row in rows if cut_off != "left out" or row[2] is not None]
    header = rng.choice(
        [
            ("from_id", "to_id", "travel_time"),
            ("origin", "destination", "minutes"),
            ("InputID", "TargetID", "Distance"),
            ("source", "target", "duration"),
        ]
    )
    return Meant(pandas.DataFrame(rows, columns=header), {"radius": 20}, as_problem(places, covers))


def pairs(rng):
    """From sites to demands, whose ids may be the same numbers."""
    sites, demands, whole = names(rng, rng.randint(3, 8)), names(rng, rng.randint(9, 15)), rng.random() < 0.5
    rows = [(s, d, None if rng.random() < 0.1 else amount(rng, whole)) for s in sites for d in demands]
    header = rng.choice(
        [("facility_id", "demand_id", "distance"), ("site", "customer", "km"), ("from_id", "to_id", "time")]
    )
    frame = pandas.DataFrame(rows, columns=header)
    frame = frame.iloc[:, [1, 0, 2]] if rng.random() < 0.3 else frame
    covers = [(s, d) for s, d, length in rows if length and length <= 20]
    return Meant(frame, {"radius": 20}, as_problem(demands, covers))


def padded(lists, heading, stem):
    most = max(map(len, lists.values()))
    rows = [[name, *members, *[None] * (most - len(members))] for name, members in lists.items()]
    return pandas.DataFrame(rows, columns=[heading, *(f"{stem}{at + 1}" for at in range(most))])


def sets(rng):
    elements = names(rng, rng.randint(8, 30))
    tests = names(rng, rng.randint(5, 20), rng.choice(["codes", "ids"]))
    lists = {test: rng.sample(elements, 1 + at % 5) for at, test in enumerate(tests)}
    covers = [(test, element) for test in tests for element in lists[test]]
    problem = as_problem({element for _, element in covers}, covers)
    return Meant(padded(lists, "test", rng.choice(["V", "item_"])), {"cover": True}, problem)


def neighbours(rng):
    graph = network(rng)
    graph.remove_edge(*next(iter(graph.edges)))  # So the lists differ in length.
    covers = [(u, v) for v in graph for u in [v, *graph[v]]]
    return Meant(padded(graph.adj, rng.choice(["node", "id"]), "nb"), {}, as_problem(graph, covers))


MEANINGS = [edges, streets, points, distances, coverage, matrix, trips, pairs, sets, neighbours]


def with_extras(rng, frame):
    """Columns that an export adds, and that mean nothing here."""
    frame = frame.copy()
    if rng.random() < 0.25:
        frame["remark"] = None
    if rng.random() < 0.25:
        frame["status"] = [rng.choice(["open", "closed", None]) for _ in range(len(frame) - 1)] + ["open"]
    return frame


def cells(frame, absent="", mark="."):
    def text(cell):
        if pandas.isna(cell):
            return absent
        if isinstance(cell, float):
            return f"{cell:.10g}".replace(".", mark)
        return str(cell).upper() if isinstance(cell, bool) else str(cell)

    return [[text(cell) for cell in row] for row in frame.astype(object).to_numpy().tolist()]


def delimited(rows, separator=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **options).writerows(rows)
    return text.getvalue()


def by_pandas(rng, meant):
    frame = with_extras(rng, meant.frame)
    match rng.choice(["plain", "index", "shuffled index", "saved twice", "own index"]):
        case "plain":
            return frame.to_csv(index=False, sep=rng.choice(",\t"))
        case "shuffled index":
            return frame.set_axis(rng.sample(range(5 * len(frame)), len(frame))).to_csv()
        case "saved twice":
            return pandas.read_csv(io.StringIO(frame.to_csv())).to_csv()
        case "own index" if meant.has_names_first:
            return frame.set_index(frame.columns[0]).rename_axis(None).to_csv()
    return frame.to_csv()


def by_r(rng, meant):
    """write.csv, write.csv2 and write.table quote all text, number the rows from 1, and write NA."""
    frame = with_extras(rng, meant.frame)
    separator, mark, corner = rng.choice(
        [(",", ".", ['""']), (";", ",", ['""']), (" ", ".", []), ("\t", ".", [])]
    )
    is_text = [any(isinstance(cell, str) for cell in frame[name]) for name in frame]
    rows = [
        [
            f'"{number}"',
            *(f'"{c}"' if text and c != "NA" else c for c, text in zip(row, is_text, strict=True)),
        ]
        for number, row in enumerate(cells(frame, "NA", mark), 1)
    ]
    return "".join(separator.join(row) + "\n" for row in [corner + [f'"{name}"' for name in frame], *rows])


def by_excel(rng, meant):
    frame = with_extras(rng, meant.frame)
    margin, title = rng.choice([0, 0, 1]), rng.choice([[], [], [["Survey of the valley"], []]])
    if rng.random() < 0.3:
        book, file = openpyxl.Workbook(), io.BytesIO()
        for row in [
            *title,
            list(frame),
            *frame.astype(object).where(frame.notna(), None).to_numpy().tolist(),
        ]:
            book.active.append([None] * margin + row)
        book.save(file)
        return file.getvalue()
    separator, mark = rng.choice([(",", "."), (";", ","), ("\t", ".")])
    width = frame.shape[1] + rng.choice([0, 0, 2])
    rows = [*title, list(frame), *cells(frame, mark=mark), *[[]] * rng.choice([0, 2])]
    text = delimited([[""] * margin + row + [""] * (width - len(row)) for row in rows], separator)
    return text.encode("utf-16" if separator == "\t" else "utf-8-sig")


def by_gis(rng, meant):
    """QGIS and ArcGIS add a number for each feature."""
    frame = with_extras(rng, meant.frame)
    frame.insert(
        rng.choice([0, 0, frame.shape[1]]), rng.choice(["fid", "OBJECTID", "OID_"]), range(1, len(frame) + 1)
    )
    return delimited([list(frame), *cells(frame)], quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))


def by_a_program(rng, meant):
    """With blanks, and under a line of counts."""
    frame = meant.frame
    counts = [len(meant.problem), len(frame)] if meant.may_lack_header else [len(frame)]
    has_words = any(isinstance(cell, str) for cell in frame.iloc[:, 0])
    header = [] if meant.may_lack_header and rng.random() < 0.7 else [list(frame)]
    rows = [counts] * (rng.random() < 0.7) + header + cells(frame, "NA")
    return delimited(rows, "\t" if has_words else " ", lineterminator="\n")


def as_frame(rng, meant):
    frame = with_extras(rng, meant.frame)
    match rng.choice(["plain", "shuffled", "read back", "own index"]):
        case "shuffled":
            return frame.sample(frac=1, random_state=rng.randrange(1000))
        case "read back":
            return pandas.read_csv(io.StringIO(frame.to_csv()))
        case "own index":
            return frame.set_index(frame.columns[0])
    return frame


SAVERS = [by_pandas, by_r, by_excel, by_gis, by_a_program, as_frame]
