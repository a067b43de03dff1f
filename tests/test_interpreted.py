"""The same source, uncompiled, passes the same tests."""

import shutil
import subprocess
import sys
from os import environ
from pathlib import Path

import kserver_stream

ROOT = Path(__file__).parents[1]


def test_the_tree_and_dispatch_tests_pass_interpreted(tmp_path):
    compiled = shutil.ignore_patterns("*.so", "*.pyd")
    shutil.copytree(kserver_stream.__path__[0], tmp_path / "kserver_stream", ignore=compiled)
    (tmp_path / "cython.py").write_text("raise ImportError")  # only the build may need it

    def python(*arguments):
        environment = environ | {"PYTHONPATH": str(tmp_path), "PYTHONSAFEPATH": "1"}
        command = [sys.executable, *arguments]
        return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)

    assert "(interpreted)" in python("-m", "kserver_stream", "--version").stdout
    served = python("-c", "from kserver_stream import *; Fleet(Tree.from_parents([-1]), [0])")
    assert "running interpreted" in served.stderr
    folders = "tests/tree", "tests/network", "tests/dispatch"
    tests = python("-m", "pytest", "-qx", *folders, "--ignore", __file__)
    assert tests.returncode == 0, tests.stdout
