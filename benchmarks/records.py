"""`new_optima.tsv`: optima that we have proved and found published nowhere, each with a set."""

from pathlib import Path

FILE = Path(__file__).with_name("new_optima.tsv")


def recorded():
    """graph -> its minimum set."""
    rows = [line.split("\t") for line in FILE.read_text().splitlines()[1:]]
    assert all(int(size) == len(set(vertices.split())) for _, size, vertices in rows)
    return {name: vertices.split() for name, _, vertices in rows}


def check(name, result):
    """A result must agree with the record. An optimum that it lacks is printed as a row for the file."""
    if known := recorded().get(name):
        assert result.lower_bound <= len(known) <= result.cost
    elif result.status == "optimal":
        print("new optimum:", name, result.cost, " ".join(result.vertices), sep="\t")
