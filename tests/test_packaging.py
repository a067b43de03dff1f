"""The source archive builds into a wheel that works outside the checkout, compiler or not."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.support.processes import ROOT, require, run


@pytest.mark.long
@pytest.mark.parametrize("kind", ["compiled", "interpreted"])
def test_the_demo_runs_from_a_wheel_built_from_the_source_archive(tmp_path, kind):
    compiler = require("cc") if kind == "compiled" else "no-such-compiler"
    leftovers = shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "*.so", "kserver-state")
    source = shutil.copytree(ROOT, tmp_path / "source", ignore=leftovers)
    build = [sys.executable, "-m", "build", "--no-isolation", source]
    subprocess.run(
        build, env=os.environ | {"CC": compiler, "CFLAGS": "-O0"}, check=True, capture_output=True
    )
    with zipfile.ZipFile(next((source / "dist").glob("*.whl"))) as wheel:
        assert "kserver_stream/py.typed" in wheel.namelist()
        wheel.extractall(tmp_path / "site")

    outside = {"env": {"PYTHONPATH": str(tmp_path / "site")}, "cwd": tmp_path}
    assert f"({kind})" in run("--version", **outside).stdout
    demo = run("demo", "--requests", 20, "--rate", 500, "--listen", ":0", "--http", ":0", **outside)
    assert len(demo.stdout.splitlines()) == 20
    assert ("running interpreted" in demo.stderr) == (kind == "interpreted")
