import csv
import io

from hypothesis import example, given
from hypothesis import strategies as st

from kserver_stream import read_tree
from kserver_stream.formats.networks.reading import network_as_csv
from kserver_stream.graph.edge_list import EdgeList

NAMES = st.text("ab=+-@'\"#;, \t\n1.é", min_size=1, max_size=6).filter(lambda n: n == n.strip())


@given(st.lists(NAMES, min_size=1, max_size=5, unique=True))
@example(["=1+1", "'=x", "'s-Hertogenbosch", "# 5", "-3", "to", "from", 'a" ,b'])
def test_names_are_never_formulas_and_read_back_unchanged(tmp_path_factory, names):
    network = EdgeList.from_edges([(names[0], name, "0.000001") for name in names[1:]], names[:1])
    text = network_as_csv(network)
    assert not any(
        cell.startswith((*"=+-@",)) for row in csv.reader(io.StringIO(text)) for cell in row
    )
    path = tmp_path_factory.getbasetemp() / "written.csv"
    path.write_text(text, encoding="utf-8")
    tree = read_tree(path)
    assert (tree.nodes, tree.total_units) == (names, len(names) - 1)
