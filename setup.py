"""Compiles each module that has a .pxd beside it. Without a C compiler the same files run interpreted."""

import inspect
import multiprocessing
import os
import shutil
import sys
import tempfile
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

INSTALLED_AS = {"spc": "spc", "monitors": "spc/monitors", "controllers": "spc/controllers"}
STAGING = Path("build/staging")
# Cython's support code, once for all modules: a copy in each doubles the build's time.
RUNTIME = "spc._runtime"
DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,
    "infer_types": True,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "cpow": True,
    "auto_pickle": False,
    "binding": False,
    "embedsignature": True,  # spc.core.arguments reads a compiled class's YAML keys from it
}


def installed_path(source: Path) -> Path:
    return Path(INSTALLED_AS[source.parts[0]], *source.parts[1:])


def find(pattern: str) -> list[Path]:
    return sorted(path for folder in INSTALLED_AS for path in Path(folder).rglob(pattern))


def stage() -> None:
    """Lay the sources out as installed: Cython silently ignores a .pxd that is not on its package path."""
    shutil.rmtree(STAGING, ignore_errors=True)
    for source in find("*.py") + find("*.pxd"):
        copy = STAGING / installed_path(source)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(source, copy)  # keeps the times, so that only what changed is rebuilt


def mend_signatures() -> None:
    """Cython writes a constructor's * one place late if it leaves out self, so drop that afterwards."""
    from Cython.Compiler.AutoDocTransforms import EmbedSignature

    listed = getattr(EmbedSignature, "_fmt_arglist", None)

    def mended(*arguments: object, hide_self: bool = False, **more: object) -> list[str]:
        return listed(*arguments, **more)[hide_self:]

    if listed and "hide_self" in inspect.signature(listed).parameters:
        EmbedSignature._fmt_arglist = mended


class BuildIfPossible(build_ext):
    """All modules or none: compiled ones call each other at C level, so a mixture cannot run."""

    def build_extensions(self) -> None:
        if not self.compiler_works():
            print("spc-adjust: no working C compiler; it will run interpreted", file=sys.stderr)
            self.extensions = []
            return
        from Cython.Build import cythonize

        stage()
        mend_signatures()
        # Fused multiply-adds would round differently from the interpreter.
        msvc = self.compiler.compiler_type == "msvc"
        flags = ["/fp:precise"] if msvc else ["-O2", "-g0", "-ffp-contract=off", "-fno-math-errno"]
        staged = [
            Extension(e.name, [str(STAGING / installed_path(Path(source))) for source in e.sources])
            for e in self.extensions
        ]
        # Only a forked worker starts without running this file again.
        workers = (os.cpu_count() or 0) if multiprocessing.get_start_method() == "fork" else 0
        results = cythonize(
            staged,
            include_path=[str(STAGING)],
            build_dir="build/c",
            compiler_directives=DIRECTIVES,
            nthreads=workers,
            shared_utility_qualified_name=RUNTIME,
        )
        for extension, translated in zip(self.extensions, results, strict=True):
            extension.sources = translated.sources
            extension.extra_compile_args = flags
        self.parallel = os.cpu_count()
        super().build_extensions()

    def compiler_works(self) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            probe = Path(folder, "probe.c")
            probe.write_text("#include <Python.h>\nint probe(void) { return 0; }\n")
            try:
                self.compiler.compile([str(probe)], output_dir=folder)
            except (CCompilerError, ExecError, PlatformError, OSError):
                return False
        return True


MODULES = [
    Extension(".".join(installed_path(pxd).with_suffix("").parts), [pxd.with_suffix(".py").as_posix()])
    for pxd in find("*.pxd")
]
setup(ext_modules=[Extension(RUNTIME, []), *MODULES], cmdclass={"build_ext": BuildIfPossible})
