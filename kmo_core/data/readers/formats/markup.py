"""XML, and the graph formats that networkx reads: GraphML, GEXF, GML and its own edge lists."""

import re
from io import StringIO
from typing import Any

import pandas as pd

from kmo_core.data.readers.formats.edge_text import network
from kmo_core.data.readers.formats.maps import parse_map
from kmo_core.data.readers.formats.unpack import library_errors
from kmo_core.data.readers.limits import check_size
from kmo_core.data.readers.options import ReadOptions
from kmo_core.data.readers.table import Draft
from kmo_core.errors import InputError

_GEXF = "http://www.gexf.net/1.2draft"


def parse_xml(text: str, options: ReadOptions) -> Draft:
    import networkx as nx
    from defusedxml import DefusedXmlException, ElementTree

    text = text.lstrip()
    check_size(nodes=text.count("<node "), edges=text.count("<edge "))
    with library_errors("XML"):
        try:
            # Entities are declared before the root, so networkx never meets one.
            _, root = next(ElementTree.iterparse(StringIO(text), events=("start",)))
        except DefusedXmlException as error:
            raise InputError("The XML declares entities, which are never expanded.") from error
    space, _, tag = root.tag.lstrip("{").rpartition("}")
    if tag == "graphml":
        if not space:
            text = text.replace("<graphml", f'<graphml xmlns="{nx.GraphMLReader.NS_GRAPHML}"', 1)
        with library_errors("GraphML"):
            graph = nx.parse_graphml(text, force_multigraph=True)
        return _from_networkx("GraphML", graph, options)
    if tag == "gexf":
        # networkx knows only some versions by name, and they agree in all that is read here.
        text = re.sub(r"http://(www\.)?gexf\.net/1\.\d(draft)?", _GEXF, text)
        with library_errors("GEXF"):
            graph = nx.read_gexf(StringIO(text))
        return _from_networkx("GEXF", graph, options)
    if tag in ("gpx", "kml"):
        text = re.sub(r"\A<\?xml[^>]*>", "", text)  # the encoding that it states is undone
        return parse_map(tag.upper(), {f"map.{tag}": text.encode()}, options)
    raise InputError(f"Of XML, GPX, KML, GraphML and GEXF are read, but this is {tag[:40]!r}.")


def parse_gml(text: str, options: ReadOptions) -> Draft:
    import networkx as nx

    check_size(nodes=len(re.findall(r"\bnode\s*\[", text)))
    # Published files often repeat edges without saying so, which networkx refuses.
    if not re.search(r"\bmultigraph\s+1", text):
        text = re.sub(r"\bmultigraph\s+0", "", text)
        text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1)
    with library_errors("GML"):
        graph = nx.parse_gml(text, label=None)
    return _from_networkx("GML", graph, options)


def parse_edge_dicts(text: str, options: ReadOptions) -> Draft:
    """Lines such as `a b {'weight': 3}`, which networkx writes by default."""
    import networkx as nx

    check_size(edges=text.count("\n"))
    with library_errors("a networkx edge list"):
        graph = nx.parse_edgelist(text.split("\n"), create_using=nx.MultiGraph)
    if all(node.isdecimal() and len(node) < 20 for node in graph):
        graph = nx.compose(nx.empty_graph(sorted(graph, key=int), nx.MultiGraph), graph)
    return _from_networkx("networkx edge list", graph, options)


def _from_networkx(format: str, graph: Any, options: ReadOptions) -> Draft:
    nodes = pd.DataFrame(
        {"id": node} | _flat(graph.graph.get("node_default", {}) | about) | {"id": node}
        for node, about in graph.nodes(data=True)
    )
    default = graph.graph.get("edge_default", {})
    edges = [
        default | about | {"source": start, "target": end}
        for start, end, about in graph.edges(data=True)
    ]
    columns = dict.fromkeys(["source", "target", *(key for edge in edges for key in edge)])
    table = pd.DataFrame(edges, columns=list(columns))
    if format == "GEXF" and "weight" in table:
        table["weight"] = table["weight"].fillna(1)  # the format's default
    if re.search("4326|longlat", str(graph.graph.get("crs"))) and "lat" not in nodes:
        nodes = nodes.rename(columns={"x": "longitude", "y": "latitude"})
    elif "crs" in graph.graph and "x" in nodes:
        nodes = nodes.drop(columns=["lat", "lon"], errors="ignore")
    return network(format, table, nodes, options, graph.is_directed())


def _flat(about: dict[str, Any]) -> dict[str, Any]:
    """A node's attributes, with the position that GEXF and GML keep in a block of its own."""
    viz = about.get("viz")
    drawn = viz.get("position") if isinstance(viz, dict) else about.get("graphics")
    position = {axis: drawn.get(axis) for axis in "xy"} if isinstance(drawn, dict) else {}
    return position | {key: value for key, value in about.items() if not isinstance(value, dict)}
