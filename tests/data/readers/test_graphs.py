import numpy as np

from tests.data.readers.reading import load, names, noted, reading, refusal


def test_repeats_loops_and_zero_lengths():
    dataset = load("from,to,length\na,b,3\nb,a,2\nb,c,0\nc,c,1\n")
    assert dataset.space.dense[0].tolist() == [0, 2, 2]
    assert noted(dataset, "Repeated edges")
    assert noted(dataset, "1 edge from a node to itself")


def test_what_an_edge_value_means():
    text = "source,target,value\na,b,4\nb,c,2\n"
    assert noted(load(text), "strength")
    for meaning, far in ((None, 0.75), ("length", 6), ("ignore", 2)):
        assert load(text, edge_value=meaning).space.dense[0, 2] == far
    refusal("source,target,km\na,b,-1\n", "Row 1, column 'km' holds '-1'")
    refusal("source,target\na,b\n", "no value to read", edge_value="length")


def test_a_node_table_gives_order_positions_and_attributes():
    nodes = "name;id;lat;lon;people;side\nB;2;1,5;8;10;n\nA;1;2;9;20;s\nLone;7;3;7;30;n\n"
    found = reading("1 2 5\n", nodes=nodes, weight="people", color="side")
    dataset = found.dataset
    assert names(dataset) == ["B", "A", "Lone"]
    assert dataset.space.dense[0].tolist() == [0, 5, np.inf]
    assert dataset.geographic
    assert dataset.positions[0].tolist() == [8, 1.5]
    assert dataset.weights.tolist() == [10, 20, 30]
    roles = "name id coordinate coordinate weight color"
    assert [each.role for each in found.node_roles] == roles.split()
    refusal("1 3 5\n", "holds '3', which is not in the list of nodes", nodes=nodes)
    refusal("1 2 5\n", "listed twice", nodes="id,x\n1,0\n2,0\n1,0\n")


def test_a_node_table_joins_a_file_that_lists_its_own_nodes():
    dataset = load("3 2 1\n1 2 2\n2 3 3\n", nodes="node,color\n3,b\n1,a\n2,a\n", color="color")
    assert dataset.groupings["color"].tolist() == ["a", "a", "b"]
    dimacs = load("p sp 2 1\na 1 2 5\n", nodes="p aux sp co 2\nv 2 7 8\nv 1 5 6\n")
    assert dimacs.positions.tolist() == [[5, 6], [7, 8]]


def test_sites_are_listed_by_name():
    edges = "from,to\na,b\nb,c\n"
    for sites in ("c\na\n", "site\nc\na\n", "node,zone\nc,1\na,2\n"):
        dataset = load(edges, sites=sites)
        assert dataset.space.dense.tolist() == [[2, 1, 0], [0, 1, 2]]
        assert dataset.site_name(0) == "c"
    assert load(edges, sites="b\n").space.n_sites == 1
    refusal(edges, "sites file.*'q'", sites="a\nq\n")


def test_osmnx_coordinates_are_degrees():
    keys = "".join(
        f'<key id="{name}" for="{owner}" attr.name="{name}" attr.type="string"/>'
        for name, owner in (("x", "node"), ("y", "node"), ("crs", "graph"))
    )
    node = '<node id="{}"><data key="x">-122.5</data><data key="y">37</data></node>'
    dataset = load(
        f'<graphml>{keys}<graph edgedefault="directed">{node.format(1)}{node.format(2)}'
        '<edge source="1" target="2"/><data key="crs">epsg:4326</data></graph></graphml>'
    )
    assert dataset.geographic
    assert dataset.positions[0].tolist() == [-122.5, 37]
    assert noted(dataset, "direction")


def test_an_adjacency_matrix_is_not_taken_for_distances():
    dataset = load("0,1,0,0\n1,0,1,0\n0,1,0,1\n0,0,1,0\n")
    assert dataset.space.dense[0].tolist() == [0, 1, 2, 3]


def test_accents_are_one_node_and_letter_case_is_noted():
    assert load("from,to\na,\u00e9\ne\u0301,b\n").space.n_clients == 3
    assert noted(load("from,to\na,Bern\nBERN,b\n"), "look alike")


def test_the_kind_option():
    assert load("1 2\n2 3\n", kind="graph").space.dense[0, 2] == 2
    assert refusal("p sp 2 1\na 1 2 5\n", "holds a graph", kind="points").kinds == ("graph",)


def test_short_edge_lists_are_recognized():
    for text in ("a,b,2\na,b,3\n", "p,q,length\na,b,2\n", "i,j,weight\n1,2,2\n2,3,4\n"):
        assert load(text).space.lengths[0] == 2
    assert load("0 1 5\n1 0 2\n1 2 0\n", kind="graph").space.lengths.tolist() == [2, 0]


def test_site_names_may_hold_spaces():
    dataset = load("from,to\nNew York,San Jose\nSan Jose,Ulm\n", sites="San Jose\nNew York\n")
    assert dataset.site_names.tolist() == ["San Jose", "New York"]


def test_a_node_spelled_as_1_and_as_1_point_0_is_listed_twice():
    refusal("from,to\n1,2\n", "'1.0', which is listed twice", nodes="id,x\n1,0\n1.0,1\n2,2\n")
    refusal("from,to\n1,2\n", "'1.0', which is listed twice", sites="id\n1\n1.0\n")
