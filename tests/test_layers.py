import re

from tests.support.processes import ROOT

LAYERS = ("cli", "web", "service", "analysis", "formats", "dispatch", "tree")


def test_imports_point_down():
    for height, layer in enumerate(LAYERS):
        modules = list((ROOT / "kserver_stream" / layer).rglob("*.py"))
        assert modules
        for module in modules:
            imported = re.findall(r"(?:from|import) \S*kserver_stream\.(\w+)", module.read_text())
            assert not set(imported) & set(LAYERS[:height]), module
