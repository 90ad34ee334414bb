"""Compiles the pixel kernels. Without a C compiler the same files run interpreted."""

import os
import shutil
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,  # The annotations are for mypy; C types are in the .pxd files.
    "infer_types": True,
    "boundscheck": True,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,  # Kernels divide only non-negative numbers, where C and Python agree.
}

# Cython looks for a module's .pxd by the module's installed name, and silently compiles untyped without it.
shutil.copytree(
    "pdfis/kernels",
    "build/types/ippfax/pdfis/kernels",
    ignore=shutil.ignore_patterns("*.so", "__py*"),
    dirs_exist_ok=True,
)

kernels = cythonize(
    [
        Extension(
            f"ippfax.pdfis.kernels.{path.stem}",
            [path.with_suffix(".py").as_posix()],
            extra_compile_args=[] if os.name == "nt" else ["-O3", "-g0", "-finline-limit=2000"],
        )
        for path in sorted(Path("pdfis/kernels").glob("*.pxd"))
    ],
    include_path=["build/types"],
    build_dir="build/cython",
    compiler_directives=DIRECTIVES,
)
for kernel in kernels:
    kernel.optional = True

setup(ext_modules=kernels, options={"build_ext": {"parallel": os.cpu_count()}})
