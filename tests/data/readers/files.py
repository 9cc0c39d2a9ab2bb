"""One small file per format. Points hold POINTS; graphs and matrices hold DISTANCES."""

import bz2
import gzip
import zipfile
from io import BytesIO

import numpy as np
import pandas as pd

POINTS = [[1.5, 2000.25], [-3, 4], [0.125, 7], [8, 9]]
DISTANCES = [[0, 2, 5], [2, 0, 3], [5, 3, 0]]
_CSV = "x,y\n1.5,2000.25\n-3,4\n0.125,7\n8,9\n"
_FRAME = pd.DataFrame(POINTS, columns=["x", "y"])


def written(write):
    stream = BytesIO()
    write(stream)
    return stream.getvalue()


def zipped(**members):
    def write(stream):
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return written(write)


POINT_FILES = {
    "csv": _CSV,
    "gzip": gzip.compress(_CSV.encode(), mtime=0),
    "bzip2": bz2.compress(_CSV.encode()),
    "zip": zipped(points=_CSV),
    "zip from a Mac": zipped(**{"points": _CSV, ".DS_Store": "", "__MACOSX/._points": ""}),
    "bom": _CSV.encode("utf-8-sig"),
    "utf-16": _CSV.encode("utf-16"),
    "utf-16 without a mark": _CSV.encode("utf-16-be"),
    "crlf": _CSV.replace("\n", "\r\n"),
    "cr": _CSV.replace("\n", "\r"),
    "line of spaces": _CSV.replace("-3", "  \n-3"),
    "fenced": f"```csv\n{_CSV}```\n",
    "pasted": "X\tY\n1,5\t2.000,25\n-3\t4\n0,125\t7\n8\t9",
    "semicolons": "x;y;;\n1,5;2 000,25;;\n−3;4;;\n;;;\n0,125;7;;\n8;9;;\n",
    "sep line": "sep=|\n" + _CSV.replace(",", "|"),
    "thousands": 'x, y\n1.5, "2,000.25"\n-3, $4\n0.125, 7\n8, 9\n',
    "title and total": f"Survey of 2024\nExported: today\n\n{_CSV}Total,2020.25\nSource: us\n",
    "title with a comma": f"Survey, first wave\n{_CSV}",
    "units": _CSV.replace("y\n", "y\nm,m\n"),
    "no header": _CSV[4:],
    "aligned": "  1.5   2000.25\n -3     4\n  0.125 7\n  8     9\n",
    "spaces and commas": "1,5 2000,25\n-3 4\n0,125 7\n8 9\n",
    "doubled tab": "1.5\t2000.25\n-3\t\t4\n0.125\t7\n8\t9\n",
    "savetxt": written(lambda out: np.savetxt(out, POINTS, header="x y")),
    "pandas index": _FRAME.set_axis(["a", "b"], axis=1).to_csv(),
    "pandas default names": pd.DataFrame(POINTS).to_csv(),
    "pandas default names, no index": pd.DataFrame(POINTS).to_csv(index=False),
    "r": '"a" "b"\n"1" 1.5 2000.25\n"2" -3 4\n"3" 0.125 7\n"4" 8 9\n',
    "joined": _CSV.replace("0.125", "x,y\n0.125"),
    "xlsx": written(lambda out: _FRAME.to_excel(out, index=False, startrow=2, startcol=1)),
    "parquet": written(_FRAME.to_parquet),
    "npy": written(lambda out: np.save(out, np.asfortranarray(POINTS))),
    **{
        f"json {orient}": _FRAME.to_json(orient=orient)
        for orient in ("records", "columns", "index", "split", "values", "table")
    },
    "json lines": _FRAME.to_json(orient="records", lines=True),
    "json lists": '// note\n{"x": [1.5, -3, 0.125, 8], "y": [2000.25, 4, 7, 9]}',
    "json lists and notes": '{"x": [1.5, -3, 0.125, 8], "y": [2000.25, 4, 7, 9], "on": [{"v": 1}]}',
    "arff": "% note\n@RELATION r\n@attribute 'a b' REAL\n@attribute c numeric\n"
    "@attribute class {1,2}\n@data\n1.5,2000.25,1\n-3, 4, '2'\n{0 0.125, 1 7}\n8,9,2\n",
    "tsplib": "NAME : t\nDIMENSION: 4\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n"
    "1 1.5 2.00025e3\n2 -3 4\n3 0.125 7\n4 8 9\nEOF\n",
}

GRAPH_FILES = {
    "edge list": "Source,Target,Length\na,b,2\nb,c,3\n",
    "bare edge list": "a b 2\nb c 3\n",
    "numbered edge list": "to;from;km\n10;9;3\n9;2;2\n",
    "snap": "# Roads\n# FromNodeId\tToNodeId\tcost\n0\t1\t2\n1\t2\t3\n",
    "networkx": "10 9 {'weight': 3}\n9 2 {'weight': 2}\n",
    "or-library": " 3 3 1\r\n 1 2 1\r\n 2 3 3\r\n 2 1 2\r\n",
    "dimacs": "c note\np sp 3 3\na 1 2 2\na 2 1 9\na 2 3 3\n",
    "matrix market": "%%MatrixMarket matrix coordinate real symmetric\n%\n3 3 2\n2 1 2\n3 2 3\n",
    "pajek": '% note\n*Vertices 3\n1 "a a" 0 0\n2 "a a" 1 0\n3 c\n*Arcs\n*Edges\n1 2 2\n2 3 3\n',
    "pajek matrix": "*vertices 3\n*matrix\n0 2 0\n0 0 3\n0 0 0\n",
    "gml": 'Creator "me"\ngraph [\n node [ id 0 label "a" ] node [ id 1 label "a" ] node [ id 2 ]\n'
    " edge [ source 0 target 1 length 2 ] edge [ source 0 target 1 length 4 ]\n"
    " edge [ source 1 target 2 length 3 ]\n]\n",
    "graphml": '<?xml version="1.0"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    '<key id="l" for="edge" attr.name="length" attr.type="string"><default>3</default></key>\n'
    '<graph edgedefault="directed"><node id="a"/><node id="b"/><node id="c"/>\n'
    '<edge source="a" target="b"><data key="l">2</data></edge><edge source="c" target="b"/>\n'
    "</graph></graphml>",
    "gexf": '<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph><nodes>\n'
    '<node id="a"/><node id="b"/><node id="c"/></nodes><edges>\n'
    '<edge id="0" source="a" target="b" weight="2"/><edge id="1" source="b" target="c" weight="3"/>'
    "</edges></graph></gexf>",
    "node-link": '{"nodes": [{"id": 2}, {"id": 0}, {"id": 1}], "edges": ['
    '{"source": 2, "target": 0, "length": 2}, {"source": 0, "target": 1, "length": 3}]}',
    "d3": '{"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}], "links": ['
    '{"source": 0, "target": 1, "distance": 2}, {"source": 1, "target": 2, "distance": 3}]}',
}

MATRIX_FILES = {
    "bare": "0 2 5\n2 0 3\n5 3 0\n",
    "labeled": ",a,b,c\na,0,2,5\nb,2,0,3\nc,5,3,0\n",
    "numbered": ",0,1,2\n0,0,2,5\n1,2,0,3\n2,5,3,0\n",
    "numbered with a corner": "id,7,5,9\n7,0,2,5\n5,2,0,3\n9,5,3,0\n",
    "no corner": "a\tb\tc\na\t0\t2\t5\nb\t2\t0\t3\nc\t5\t3\t0\n",
    "header only": "a,b,c\n0,2,5\n2,0,3\n5,3,0\n",
    "row labels with spaces": "New York 0 2 5\nb 2 0 3\nHook of Holland 5 3 0\n",
    "columns reordered": "c,b,a,town,note\n5,2,0,a,x\n3,0,2,b,y\n0,3,5,c,x\n",
    "dashes": ",a,b,c\na,-,2,5\nb,2,-,3\nc,5,3,-\n",
    "last cell blank": "0 2 5\n2 0 3\n5 3\n",
    "lower": "0\n2,0\n5,3,0\n",
    "upper": "0 2 5\n0 3\n0\n",
    "lower labeled": "Distances\na;0\nb;2;0\nc;5;3;0\n",
    "upper labeled": ",a,b,c\na,,2,5\nb,,,3\nc,,,\n",
    "phylip": "3\na\nb 2\nc 5 3\n",
    "npy": written(lambda out: np.save(out, np.array(DISTANCES, dtype=np.int32))),
    "tsplib": "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\n"
    "EDGE_WEIGHT_SECTION\n2 5\n3\nEOF\n",
    "matrix market": "%%MatrixMarket matrix array real symmetric\n3 3\n0\n2\n5\n0\n3\n0\n",
}

GEOJSON = """{"type": "FeatureCollection", "features": [
{"type": "Feature", "properties": {"name": "a", "m": 3}, "geometry": {"coordinates": [120, 0, 9]}},
{"type": "Feature", "properties": null, "geometry": {"coordinates": [[0, 0], [1, 1]]}},
{"type": "Feature", "properties": {"name": "c"}, "geometry": {"coordinates": [120, 1, 500]}}]}"""
COSTS = "distance,name,tract,demand\n1,S,01,5\n2,S,02,7\n3,S,03,5\n4,T,01,5\n5,T,02,7\n6,T,03,5\n"
