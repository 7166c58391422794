"""What a column's heading says about it. The lists of words that several readers share are here."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from string import ascii_lowercase
from typing import Any

MAX_HEADINGS = 200  # Only so many of a header are searched for ends or coordinates.


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


def _pairs(pairs: str) -> list[list[str]]:
    return [pair.split("/") for pair in pairs.split()]


# The headings of an edge's tail and head, the likeliest first
END_NAMES = _pairs("""
    source/target from/to src/dst src/tgt src/dest src/trg source/destination source/dest source/sink
    site/demand facility/demand site/customer facility/customer facility/client site/client
    origin/destination origin/dest orig/dest tail/head parent/child sender/receiver sender/recipient ego/alter
    bait/prey regulator/target tf/target subject/object citing/cited follower/followee caller/callee
    pre/post ligand/receptor von/nach quelle/ziel source/cible origen/destino origem/destino u/v i/j
    input/target input/near in/near
""")
WEAK_END_NAMES = _pairs("start/end left/right first/second")  # These often head other things, such as dates.
HEAD_WORDS = _set("destination dest target to")
VERTEX_WORDS = _set("""
    account actor author character city col column country end endpoint entity family gene id interactor
    item knoten member name neuron node nodes nodo noeud page partner person player point protein sensor
    site sommet species station symbol user v var vertex vertices word x
""")
MEMBER_WORDS = _set("covers covered elements members neighbors neighbours")  # above lists in cells
# Properties of an edge
ATTRIBUTE_WORDS = _set("""
    amount capacity color colour confidence correlation cost count date directed distance edge evidence
    freq frequency index interaction kind label length pvalue relation relationship row score selected
    sign strength suid time timestamp type unnamed value weight weights year
""")
TIME_WORDS = _set("time traveltime duration impedance min mins minutes seconds")
LENGTH_WORDS = TIME_WORDS | _set(
    "length len distance dist km kilometers kilometres m meters metres mi miles ft feet"
)
WEIGHT_WORDS = _set("weight weights w cost value")  # taken as the length if no heading has a length's word
# Properties of a place. A heading of only these words is not the name of a site.
QUANTITY_WORDS = _set("""
    age area average beds capacity cost count demand density elevation flow height households income max mean
    median min of patients people percent pop population price priority rate ratio residents score size sum
    total value volume weight width year
""")
SITE_WORDS = _set("candidate clinic depot facility hospital school shelter site station store warehouse")
DEMAND_WORDS = _set("""
    area block cell client customer demand district from home household incident origin patient postcode
    region resident sector student tract village ward zip zone
""")
LONGITUDE_WORDS = _set("lon long lng longitude")
LATITUDE_WORDS = _set("lat latitude")
POSITION_WORDS = _set("geolocation gps lat latitude latlng latlon location")  # above "(latitude, longitude)"
# Words that call two ends those of a finished trip. QGIS writes InputID and TargetID, and ArcGIS IN_FID and
# NEAR_FID.
TRIP_NAMES = _pairs("""
    origin/destination origin/dest orig/dest origen/destino origem/destino input/target input/near in/near
""")
JUNCTION_WORDS = _set("node vertex junction bus")
ID_WORDS = _set("code fid fips geoid gid id index no nr number objectid oid")
SERIAL_WORDS = _set("entry index no nr number record row serial")
# A heading of only these words numbers the rows. pandas reads its own saved index back as "Unnamed: 0".
ROW_NUMBER_WORDS = _set("""
    entry fid gid id index level no nr number object objectid ogc oid record row rowid serial unnamed field
""")

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\dA-Z_]+|\d+")
_RUN_TOGETHER = re.compile(r"(from|to|source|target)(node|id|name|vertex)(id)?|(\w{3,})([ab])")


@lru_cache(1 << 12)
def words_of(heading: str) -> tuple[str, ...]:
    """The words in lower case. `FromNodeId`, `from_node_id` and `FROMNODEID` have the same."""
    words: list[str] = []
    for word in _WORD.findall(heading[:100]):
        parts = _RUN_TOGETHER.fullmatch(word := word.lower())
        if parts and (parts[1] or parts[4] in VERTEX_WORDS):
            words += filter(None, parts.groups())
        else:
            words.append(word)
    return tuple(words)


def has_word(heading: object, words: frozenset[str]) -> bool:
    return not words.isdisjoint(words_of(str(heading)))


def has_only(heading: str, words: frozenset[str]) -> bool:
    return bool(words_of(heading)) and words.issuperset(words_of(heading))


def _differing_in(header: Sequence[str], one: str, other: str) -> Iterator[tuple[int, int]]:
    """The places of two headings that are equal but for these words, such as `from_id` and `to_id`."""
    names = [words_of(heading) for heading in header[:MAX_HEADINGS]]
    for first, words in sorted(enumerate(names), key=lambda entry: len(entry[1])):
        for at in (at for at, word in enumerate(words) if word == one):
            if (partner := (*words[:at], other, *words[at + 1 :])) in names:
                yield first, names.index(partner)


def numbered_pairs(header: Sequence[str]) -> list[tuple[int, int]]:
    """Headings like `gene1` and `gene2`, or `FamilyA` and `FamilyB`. With a third they are no pair."""
    pairs = []
    for before, first, second, after in "0123", "_abc", "_012":
        continued = {place for place, _ in _differing_in(header, second, after)}
        continued |= {place for _, place in _differing_in(header, before, first)}
        pairs += [pair for pair in _differing_in(header, first, second) if continued.isdisjoint(pair)]
    return sorted(pair for pair in pairs if not _is_attribute(header[pair[0]]))


def _is_attribute(heading: str) -> bool:
    return has_word(heading, ATTRIBUTE_WORDS - {"label"}) or is_longitude(heading) or is_latitude(heading)


def named_ends(header: Sequence[str]) -> list[tuple[int, int]]:
    """The pairs of columns whose headings call them an edge's tail and head, the likeliest first."""
    pairs = [pair for tail, head in END_NAMES for pair in _differing_in(header, tail, head)]
    pairs += [pair for pair in numbered_pairs(header) if has_word(header[pair[0]], VERTEX_WORDS)]
    pairs += [pair for tail, head in WEAK_END_NAMES for pair in _differing_in(header, tail, head)]
    names = [words_of(heading) for heading in header[:MAX_HEADINGS]]
    if ("id",) in names:  # a tree, with a row for each vertex
        pairs += [
            (names.index(("id",)), names.index(up)) for up in (("parent",), ("parent", "id")) if up in names
        ]
    return [pair for pair in dict.fromkeys(pairs) if not _is_attribute(header[pair[0]])]


def are_called_trips(ends: Sequence[str]) -> bool:
    """Whether the headings say origin and destination, or site and demand."""
    first, second = map(words_of, ends)
    if any(origin in first and destination in second for origin, destination in TRIP_NAMES):
        return True
    others = [end for end in ends if not has_word(end, SITE_WORDS)]
    return len(others) == 1 and has_word(others[0], DEMAND_WORDS)


def series_stem(heading: str) -> str | None:
    """ "site_" for `site_12`, and "site" for `site B`. None if the heading has no number or letter."""
    stem = re.sub(r"\d+|[ _][A-Za-z]$", "", heading)
    return None if stem == heading else stem


def is_series(headings: Sequence[str]) -> bool:
    """Whether they are like site_1, site_2, site_3."""
    stems = set(map(series_stem, headings))
    return len(headings) > 1 and len(stems) == 1 and None not in stems


def is_longitude(heading: str) -> bool:
    return has_word(heading, LONGITUDE_WORDS)


def is_latitude(heading: str) -> bool:
    return has_word(heading, LATITUDE_WORDS)


def coordinate_pairs(header: Sequence[str]) -> list[tuple[int, int]]:
    """The places of longitude and latitude, or of x and y; the likeliest first."""
    longitudes, latitudes = (
        [at for at, heading in enumerate(header[:MAX_HEADINGS]) if test(heading)]
        for test in (is_longitude, is_latitude)
    )
    axes = [("x", "y"), ("easting", "northing"), ("xcoord", "ycoord")]
    if ascii_lowercase[-4:] in "".join(name.lower() if len(name) == 1 else " " for name in header):
        del axes[0]  # In W, X, Y, Z the letters only tell the columns apart.
    planar = [pair for x, y in axes for pair in _differing_in(header, x, y)]
    # R calls its row numbers X, so of several x the one in the same case as y comes first, and stays.
    planar.sort(key=lambda pair: header[pair[0]].islower() != header[pair[1]].islower())
    planar = [pair for at, pair in enumerate(planar) if all(pair[1] != other[1] for other in planar[:at])]
    return [(x, y) for x, y in zip(longitudes, latitudes, strict=False) if x != y] + planar


def coordinate_attributes(names: Iterable[Any]) -> list[Any]:
    """Those attributes of a graph's vertices that say where they are: two, or NetworkX's "pos", or none."""
    names = list(names)
    if "x" in names and "y" in names:
        return ["x", "y"]
    pairs = coordinate_pairs([*map(str, names)])
    return [names[axis] for axis in pairs[0]] if pairs else ["pos"] * ("pos" in names)
