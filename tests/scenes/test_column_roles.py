"""Every role that the table offers must be the role that it shows afterwards."""

import pytest

from kmo_core.data.readers import OptionError, ReadOptions, Source, read_source
from kmo_core.scenes.column_roles import role_choices, with_role

FILES = {
    "measurements": (
        "town,a,b,c,d,class\np,1.5,2.5,3.5,1.5,0\nq,2.5,1.5,7.5,3.5,1\nr,4,4,4,9,0\n",
        None,
    ),
    "axes": ("id,x,y,weight,side\n1,0,5,2,n\n2,3,4,1,s\n3,9,9,1,n\n", None),
    "one cell": ("name,WKT,pop\na,POINT (1 2),5\nb,POINT (3 4),7\n", None),
    "edges": ("from,to,km,toll\na,b,2,7\nb,c,3,9\n", None),
    "nodes": ("from,to\na,b\nb,c\n", "id,x,y,people\na,0,0,3\nb,1,0,4\nc,1,1,5\n"),
    "costs": ("client,site,cost,demand\na,S,1,5\na,T,2,5\nb,S,3,7\nb,T,4,7\n", None),
    "matrix": ("town,a,b,c,people\na,0,2,5,7\nb,2,0,3,8\nc,5,3,0,9\n", None),
}


def outline(text, nodes, **chosen):
    nodes = nodes and Source("nodes", nodes.encode())
    try:
        return read_source(Source("data", text.encode()), ReadOptions(**chosen), nodes=nodes)
    except OptionError as error:
        return error


@pytest.mark.parametrize("file", FILES.values(), ids=FILES)
def test_each_choice_takes_effect_and_assigns_no_other_column(file):
    before, tried = outline(*file), 0
    for is_node, table in enumerate(("roles", "node_roles")):
        for at, column in enumerate(getattr(before, table)):
            for role in set(role_choices(before, column, is_node)) - {column.role}:
                after = outline(*file, **with_role(before, {}, column, role, is_node))
                assert getattr(after, table)[at].role == role, (column, role)
                pairs = zip(getattr(before, table), getattr(after, table), strict=True)
                others = {new.role for old, new in pairs if new.role != old.role != column.role}
                # Without any coordinate left, the reader guesses anew.
                if after.options.kind == before.options.kind and column.column != "WKT":
                    assert others <= {"ignored", "from", "to"}, (column, role)
                tried += 1
    assert tried >= 4


def test_settling_one_column_keeps_the_doubts_about_the_others():
    text = "a,b,c,d,no\n" + "".join(
        f"{i}.5,{i * 900}.5,{i % 7}.5,{i % 5}.5,{i * 7 % 9}\n" for i in range(12)
    )
    before = outline(text, None)
    after = outline(text, None, **with_role(before, {}, before.roles[0], "ignored"))
    assert after.options.columns == ("b", "c", "d")
    assert [doubt.about for doubt in after.doubts] == [("no",), ("b",)]
