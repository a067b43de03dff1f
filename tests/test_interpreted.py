"""The same source, uncompiled and with every index checked, passes the same tests."""

import shutil
import subprocess
import sys
from os import environ
from pathlib import Path

import pytest

from tests.support.interpreted import copy_uncompiled

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "kserver_stream"


def nearest_tests(declarations):
    folders = ("tests" / folder for folder in declarations.relative_to(PACKAGE).parents)
    return next(str(folder) for folder in folders if (ROOT / folder).is_dir())


FOLDERS = sorted({nearest_tests(path) for path in PACKAGE.rglob("*.pxd")} - {"tests"})


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """pytest imports from beside the tests, so those are copied too."""
    folder = tmp_path_factory.mktemp("interpreted")
    copy_uncompiled(PACKAGE, folder)
    shutil.copytree(ROOT / "tests", folder / "tests", ignore=shutil.ignore_patterns("*.pyc"))
    shutil.copy(ROOT / "pyproject.toml", folder)
    (folder / "cython.py").write_text("raise ImportError")  # only the build may need it

    def run(*arguments):
        command, environment = [sys.executable, *arguments], environ | {"PYTHONPATH": str(folder)}
        if "tests/dispatch" not in arguments:  # only its random sequences are worth the full size
            environment.pop("CI", None)
        return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)

    return run


def test_it_says_that_it_is_interpreted(python):
    assert "(interpreted)" in python("-m", "kserver_stream", "--version").stdout
    served = python("-c", "from kserver_stream import *; Fleet(Tree.from_parents([-1]), [0])")
    assert "running interpreted" in served.stderr


def test_a_negative_index_is_caught(python):
    code = "from kserver_stream import Tree; Tree.from_parents([-1, 0]).index.lca(-1, 0)"
    assert "a negative index does not wrap" in python("-c", code).stderr


@pytest.mark.parametrize("folder", FOLDERS)
def test_the_tests_of_compiled_modules_pass(python, folder):
    apart = [f"--ignore={other}" for other in FOLDERS if Path(folder) in Path(other).parents]
    tests = python("-m", "pytest", "-q", "-p", "tests.support.interpreted", folder, *apart)
    assert tests.returncode == 0, tests.stdout + tests.stderr
