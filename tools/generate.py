"""Writes a benchmark graph in PACE's format to standard output.

python -m tools.generate V250E750.9       a T1 graph: vertices, edges and seed
python -m tools.generate power-law 100000 a family, and about how many edges
"""

import argparse
import re
import sys
from collections.abc import Callable
from typing import NamedTuple, TextIO

import numpy as np

T1_NAME = re.compile(r"V(\d+)E(\d+)\.(\d+)")


class Generated(NamedTuple):
    n: int
    edges: np.ndarray  # one a row, vertices from 0
    weights: list[int] | None = None

    def write(self, file: TextIO) -> None:
        file.write(f"p ds {self.n} {len(self.edges)}\n")
        for first in range(0, len(self.edges), 100_000):
            block = self.edges[first : first + 100_000] + 1
            file.write("%d %d\n" * len(block) % tuple(block.ravel().tolist()))


class SubtractiveRandom:
    """Knuth's subtractive generator as .NET seeds it, with which T1 was made."""

    MODULUS = 2**31 - 1

    def __init__(self, seed: int) -> None:
        self.table = table = [0] * 55  # the numbers 1 to 55 of Knuth's table
        table[54] = previous = 161803398 - seed
        current = 1
        for step in range(1, 55):
            table[21 * step % 55 - 1] = current
            previous, current = current, (previous - current) % self.MODULUS
        for place in list(range(55)) * 4:
            table[place] = (table[place] - table[(place + 31) % 55]) % self.MODULUS
        self.place = -1

    def uniform(self) -> float:
        self.place = place = (self.place + 1) % 55
        self.table[place] = (self.table[place] - self.table[(place + 21) % 55]) % self.MODULUS
        return self.table[place] * (1 / self.MODULUS)


def t1(name: str) -> Generated:
    """A graph of Jovanovic, Tuba and Simian (2010): a nearest-neighbour path, plus random edges."""
    match = T1_NAME.fullmatch(name)
    if match is None:
        raise ValueError(f"{name!r} is neither a family nor a name like V250E750.9")
    n, m, seed = map(int, match.groups())
    if not 0 <= n - 1 <= m <= n * (n - 1) // 2:
        raise ValueError(f"no connected graph has {n} vertices and {m} edges")
    random = SubtractiveRandom(seed)
    points = np.array([[random.uniform(), random.uniform()] for _ in range(n)])
    edges, here = set(), 0
    for _ in range(n - 1):
        position, points[here] = points[here].copy(), np.inf
        nearest = int(((points - position) ** 2).sum(axis=1).argmin())
        edges.add((min(here, nearest), max(here, nearest)))
        here = nearest
    random = SubtractiveRandom(seed)
    weights = [20 + int(30 * random.uniform()) for _ in range(n)]
    while len(edges) < m:
        u, v = int(n * random.uniform()), int(n * random.uniform())
        if u != v:
            edges.add((min(u, v), max(u, v)))
    return Generated(n, np.array(sorted(edges), np.int64).reshape(-1, 2), weights)


def power_law(m: int) -> Generated:
    """Chung-Lu, with degree exponent 2.25 and mean degree about 5, its vertices in random order."""
    random = np.random.default_rng(0)
    n = max(2 * m // 5, 2)
    return Generated(n, random.permutation(n)[(n * random.random((m, 2)) ** 5).astype(np.int64)])


def path(m: int) -> Generated:
    return Generated(m + 1, np.column_stack([np.arange(m), np.arange(m) + 1]))


def star(m: int) -> Generated:
    return Generated(m + 1, np.column_stack([np.zeros(m, np.int64), np.arange(m) + 1]))


def two_hubs(m: int) -> Generated:
    """The hubs are not adjacent, so that Rules 1-4 find nothing."""
    return Generated(m // 2 + 2, np.column_stack([np.arange(m // 2 * 2) % 2, np.arange(m // 2 * 2) // 2 + 2]))


def grid(rows: int, columns: int) -> Generated:
    vertex = np.arange(rows * columns).reshape(rows, columns)
    across, down = (vertex[:, :-1], vertex[:, 1:]), (vertex[:-1], vertex[1:])
    return Generated(
        vertex.size, np.concatenate([np.stack(ends, -1).reshape(-1, 2) for ends in (across, down)])
    )


def uniform(m: int) -> Generated:
    """Random edges, ten at a vertex on average. No proof is in reach."""
    return Generated(m // 5, np.random.default_rng(0).integers(m // 5, size=(m, 2)))


def five_cycles(m: int) -> Generated:
    vertex = np.arange(m // 5 * 5)
    return Generated(len(vertex), np.column_stack([vertex, vertex - vertex % 5 + (vertex + 1) % 5]))


FAMILIES: dict[str, Callable[[int], Generated]] = {
    "power-law": power_law,
    "path": path,
    "star": star,
    "two-hubs": two_hubs,
    "5-cycles": five_cycles,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("name", help=f"a T1 name, or one of {', '.join(FAMILIES)}")
    parser.add_argument("edges", type=int, nargs="?", default=1000)
    options = parser.parse_args()
    try:
        graph = FAMILIES[options.name](options.edges) if options.name in FAMILIES else t1(options.name)
    except ValueError as error:
        parser.error(str(error))
    graph.write(sys.stdout)


if __name__ == "__main__":
    main()
