"""JSON: NetworkX's and D3's node-link data, Cytoscape's elements, CX and CX2, and GeoJSON's points."""

import json
import re
from typing import Any

import numpy as np

from pards_nb.errors import InputError, quote
from pards_nb.formats.declared.records import Records
from pards_nb.formats.parsed import Found, Parsed, Request

MAX_DEPTH = 100
BLOCK = 1 << 20  # brackets that are counted at once
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.S)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
UNKNOWN = (
    "this is JSON, but not node-link data, Cytoscape's, CX or GeoJSON points; save the graph as one of those"
)


def _load(data: bytes) -> Any:
    brackets, depth = np.frombuffer(_STRING.sub(b"", data).translate(None, _NOT_BRACKETS), np.uint8), 0
    for first in range(0, len(brackets), BLOCK):
        depths = depth + np.cumsum(np.where(np.isin(brackets[first : first + BLOCK], list(b"[{")), 1, -1))
        if depths.max() > MAX_DEPTH:
            raise InputError(f"the JSON nests deeper than the limit of {MAX_DEPTH}")
        depth = depths[-1]
    try:
        return json.loads(data)
    except ValueError as error:
        cause = f"the JSON is damaged or cut off: {getattr(error, 'msg', error)}"
        raise InputError(cause, line=getattr(error, "lineno", None)) from None


def _objects(value: Any, what: str) -> list[dict[str, Any]]:
    if not isinstance(value, list) or not all(isinstance(one, dict) for one in value):
        raise InputError(f"expected the JSON's {what} as a list of objects, not {quote(value)}", line=1)
    return value


def _member(record: Any, key: str) -> dict[str, Any]:
    inner = record.get(key) if isinstance(record, dict) else None
    return inner if isinstance(inner, dict) else {}


def _text(value: Any) -> str | None:
    """JSON can spell half a character, which no output could hold."""
    if value is None:
        return None
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text.encode(errors="backslashreplace").decode()


def _texts(record: dict[str, Any], *left_out: str) -> dict[str, str]:
    return {
        key: text
        for key, value in record.items()
        if key not in left_out and (text := _text(value)) is not None
    }


def _node_link(document: dict[str, Any]) -> Parsed:
    keys = [key for key in ("links", "edges") if key in document]
    if len(keys) > 1 and not all(document[key] for key in keys):
        keys = [max(keys, key=lambda key: bool(document[key]))]
    if len(keys) != 1:
        raise InputError(UNKNOWN, line=1)
    nodes, links = _objects(document["nodes"], "nodes"), _objects(document[keys[0]], "links")
    if nodes and all("data" in node and "id" not in node for node in nodes):
        return _cytoscape(document)
    records, ends = (
        Records("node-link JSON"),
        ("source", "target") if not links or "source" in links[0] else ("from", "to"),
    )
    # Without ids, D3's links give a node's name or its position.
    by_name = any(isinstance(link.get(ends[0]), str) for link in links)
    key = next(
        (key for key in ("id", "key", *["name"] * by_name) if any(key in node for node in nodes)), None
    )
    for position, node in enumerate(nodes):
        records.add_vertex(_text(node.get(key) if key else position), _texts(node, "id"), None)
    for link in links:
        tail, head = (_text(link.get(end)) for end in ends)
        records.add_edge(tail, head, document.get("directed") is True, None, _texts(link, *ends, "key"))
    return records.parsed()


def _cytoscape(elements: Any) -> Parsed:
    records = Records("Cytoscape JSON")
    if isinstance(elements, dict):
        if "nodes" not in elements:
            raise InputError(UNKNOWN, line=1)
        nodes, edges = (_objects(elements.get(key, []), key) for key in ("nodes", "edges"))
    else:
        mixed = _objects(elements, "elements")
        is_edge = [one.get("group", "edges" * ("source" in _member(one, "data"))) == "edges" for one in mixed]
        nodes, edges = (
            [one for one, flag in zip(mixed, is_edge, strict=True) if flag == kind] for kind in (False, True)
        )
    for node in nodes:
        fields = _member(node, "data")
        records.add_vertex(
            _text(fields.get("id")), _texts(fields | _member(node, "position"), "id", "value"), None
        )
    for edge in edges:
        fields = _member(edge, "data")
        records.add_edge(
            _text(fields.get("source")),
            _text(fields.get("target")),
            True,
            None,
            _texts(fields, "source", "target"),
        )
    return records.parsed()


def _cx(fragments: list[dict[str, Any]]) -> Parsed:
    def aspect(name: str) -> list[dict[str, Any]]:
        return [one for fragment in fragments for one in _objects(fragment.get(name, []), name)]

    def attributes(name: str) -> dict[str | None, dict[str, Any]]:
        found: dict[str | None, dict[str, Any]] = {}
        for one in aspect(name):
            found.setdefault(_text(one.get("po")), {})[str(one.get("n"))] = one.get("v")
        return found

    records, of_nodes, of_edges = Records("CX"), attributes("nodeAttributes"), attributes("edgeAttributes")
    for place in aspect("cartesianLayout"):
        of_nodes.setdefault(_text(place.get("node")), {}).update(x=place.get("x"), y=place.get("y"))
    for node in aspect("nodes"):
        id_, values = _text(node.get("@id", node.get("id"))), _member(node, "v")
        own = {"name": node.get("n", values.get("n")), "x": node.get("x"), "y": node.get("y")}
        records.add_vertex(id_, _texts(of_nodes.get(id_, {}) | values) | _texts(own), None)
    for edge in aspect("edges"):
        fields = _texts(of_edges.get(_text(edge.get("@id")), {}) | _member(edge, "v"))
        records.add_edge(_text(edge.get("s")), _text(edge.get("t")), True, None, fields)
    return records.parsed()


def _geojson(document: dict[str, Any], request: Request) -> Found:
    from pards_nb.formats.declared.geojson import read_features

    features = _objects(document.get("features"), "features")
    records = [_texts({"id": feature.get("id")} | _member(feature, "properties")) for feature in features]
    system = _member(_member(document, "crs"), "properties")
    name = _text(system.get("name", system.get("code")))
    return read_features([_member(feature, "geometry") for feature in features], records, name, request)


def read_json(data: bytes, request: Request) -> Found:
    document = _load(data)
    if isinstance(document, dict):
        if document.get("type") == "FeatureCollection":
            return _geojson(document, request)
        if "elements" in document:
            return _cytoscape(document["elements"])
        if "nodes" in document:
            return _node_link(document)
    elif isinstance(document, list) and document and all(isinstance(one, dict) for one in document):
        if any("nodes" in one for one in document) and not any(
            "links" in one or len(one) > 2 for one in document
        ):
            return _cx(document)
        if all("data" in one for one in document):
            return _cytoscape(document)
    raise InputError(UNKNOWN, line=1)
