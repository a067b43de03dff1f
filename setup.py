"""Compiles the hot modules with Cython. Without a C compiler they stay plain Python."""

import multiprocessing
import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

PACKAGE = Path("kserver_stream")
RUNTIME = "kserver_stream._cython_runtime"  # one copy of Cython's support code, not one a module
HAS_OWN_FLAGS = sys.platform == "win32" or "-O" in os.environ.get("CFLAGS", "")
FLAGS = [] if HAS_OWN_FLAGS else ["-O3", "-g0"]
CORES = os.cpu_count() or 1
FORKS = multiprocessing.get_start_method() == "fork"  # any other worker would run this file again


class AllOrNothingBuild(build_ext):
    """Compiled modules call each other directly, so a partial build would not import."""

    def run(self) -> None:
        self.parallel = CORES
        try:
            super().run()
        except (BaseError, CCompilerError, OSError) as error:
            for extension in self.extensions:
                Path(self.build_lib, self.get_ext_filename(extension.name)).unlink(missing_ok=True)
            self.extensions = []
            print(f"warning: kserver-stream will run interpreted: {error}", file=sys.stderr)


def extension(path: Path) -> Extension:
    name = ".".join(path.with_suffix("").parts)
    return Extension(name, [str(path)], extra_compile_args=FLAGS)


# A module is compiled when a .pxd beside it declares its C types. Those in native/ are C already.
declared = [pxd.with_suffix(".py") for pxd in PACKAGE.rglob("*.pxd") if "native" not in pxd.parts]
runtime = Extension(RUNTIME, ["build/cython/_cython_runtime.c"], extra_compile_args=FLAGS)

setup(
    cmdclass={"build_ext": AllOrNothingBuild},
    ext_modules=cythonize(
        [runtime, *map(extension, sorted(declared))],
        nthreads=CORES if FORKS else 0,
        build_dir="build/cython",
        shared_utility_qualified_name=RUNTIME,
        compiler_directives={
            "language_level": 3,
            "annotation_typing": False,
            "infer_types": True,
            "auto_pickle": False,
            "boundscheck": False,
            "wraparound": False,
            "initializedcheck": False,
            "cdivision": True,
        },
    ),
)
