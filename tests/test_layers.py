import re

from tests.support.processes import ROOT

LAYERS = (
    "cli",
    "web",
    "service",
    "mqtt",
    "journal",
    "analysis",
    "formats",
    "dispatch",
    "policies",
    "double_coverage",
    "servers",
    "network",
    "tree",
    "graph",
    "native",
)


def test_imports_point_down():
    for height, layer in enumerate(LAYERS):
        modules = list((ROOT / "kserver_stream" / layer).rglob("*.py"))
        assert modules
        for module in modules:
            imported = re.findall(r"(?:from|import) \S*kserver_stream\.(\w+)", module.read_text())
            assert not set(imported) & set(LAYERS[:height]), module


def test_the_journal_and_mqtt_know_nothing_of_each_other():
    for module in (ROOT / "kserver_stream" / "mqtt").rglob("*.py"):
        assert "kserver_stream.journal" not in module.read_text(), module
