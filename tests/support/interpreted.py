"""An uncompiled copy of the package that checks indexes, and the pytest plugin for a run on it."""

import ast
import os
import random
import shutil
import sys
from pathlib import Path

from tests.support.sizes import scaled

CHECK = """
def _checked(container, index):
    if type(container) in (memoryview, list, tuple, bytes, bytearray, str):
        assert type(index).__module__ != "numpy", "a NumPy integer has leaked in"
        assert type(index) is slice or index >= 0, "compiled, a negative index does not wrap"
    return index
"""


class CheckIndexes(ast.NodeTransformer):
    def visit_Subscript(self, node):
        self.generic_visit(node)
        has_effects = any(isinstance(part, ast.Call) for part in ast.walk(node.value))
        if not has_effects and not isinstance(node.slice, ast.Slice | ast.Tuple):
            node.slice = ast.Call(ast.Name("_checked", ast.Load()), [node.value, node.slice], [])
        return node


def copy_uncompiled(package, folder):
    copy = shutil.copytree(
        package, folder / package.name, ignore=shutil.ignore_patterns("*.so", "*.pyd", "*.pyc")
    )
    for declarations in copy.rglob("*.pxd"):
        source = declarations.with_suffix(".py")
        text = source.read_text()
        if "wraparound=True" not in text.partition("\n")[0]:
            module = CheckIndexes().visit(ast.parse(text))
            module.body[1:1] = ast.parse(CHECK).body
            source.write_text(ast.unparse(module))


def pytest_collection_modifyitems(items):
    """Outside CI, one case of each test is enough, except for those that run random operations."""
    cases = {}
    for item in items:
        if not item.get_closest_marker("compiled_only"):
            cases.setdefault((item.path, item.originalname), []).append(item)
    rng = random.Random(0)
    items[:] = [
        item
        for (path, _), own in cases.items()
        for item in (own if path.stem == "test_any_sequence" else scaled([rng.choice(own)], own))
    ]


def pytest_sessionfinish():
    modules = [module for name, module in sys.modules.items() if name.startswith("kserver_stream")]
    assert modules
    for module in modules:
        path = Path(module.__file__)
        assert path.suffix == ".py" and path.is_relative_to(os.environ["PYTHONPATH"]), path
