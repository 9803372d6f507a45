"""Builds the C extensions: `loqo_ampl/LAYER/NAME_src/` becomes `loqo_ampl.LAYER._NAME`."""

import os
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

sys.path.insert(0, str(Path(__file__).parent))  # build front ends leave this folder off the path

from build_support.asl import Asl, AslNotFoundError, find_asl
from build_support.asl_source import compile_asl

PACKAGE = Path("loqo_ampl")
ASL_EXTENSION = "loqo_ampl._expressions._evaluator"
# The ASL's calls to these go to the extension's `__wrap_NAME`: see its guard/guard.c.
ASL_INTERCEPTS = ("fopen", "mainexit_ASL", "malloc")
OPTIMIZATION = [] if "-O" in os.environ.get("CFLAGS", "") else ["-O3", "-g0"]
# With ARM's fused multiply-adds, a*b - a*b is not 0. A model's values must not depend on them.
UNFUSED = ["-ffp-contract=off"]


def extension(folder: Path) -> Extension:
    headers = [*PACKAGE.glob("*.h"), *folder.parent.glob("*.h"), *folder.rglob("*.h")]
    return Extension(
        ".".join([*folder.parent.parts, "_" + folder.name.removesuffix("_src")]),
        sources=sorted(map(str, folder.rglob("*.c"))),
        depends=sorted({"setup.py", *map(str, headers)}),
        include_dirs=[str(PACKAGE), str(folder)],
        define_macros=[("Py_LIMITED_API", "0x030B0000")],
        py_limited_api=True,
        extra_compile_args=[*OPTIMIZATION, "-pthread", "-fvisibility=hidden", "-fsigned-char"],
        extra_link_args=["-pthread"],
        libraries=["m", "dl"],
    )


class BuildExtensions(build_ext):
    """Looks for the ASL only when it must be linked, so that metadata and sdists need none."""

    def build_extension(self, ext: Extension) -> None:
        if ext.name == ASL_EXTENSION:
            try:
                self.add_asl(ext, find_asl(download_folder=Path("build", "asl")))
            except AslNotFoundError as error:
                raise SystemExit(f"error: {error}") from None
        ext.extra_compile_args.append("-fno-math-errno")  # vectorises sqrt; only the ASL reads it
        super().build_extension(ext)

    def add_asl(self, ext: Extension, asl: Asl) -> None:
        """Its symbols are hidden, so that they cannot clash with another copy's in the process."""
        ext.extra_compile_args += UNFUSED
        if library := asl.library:
            ext.define_macros.append(("ASL_IS_PREBUILT", None))
            ext.extra_link_args.append("-Wl,--exclude-libs,ALL")
            ext.extra_link_args += [f"-Wl,--wrap={name}" for name in ASL_INTERCEPTS]
        else:
            folder = Path(self.build_temp, "asl")
            library = compile_asl(asl, self.compiler, ext.extra_compile_args, folder)
        ext.extra_compile_args += [f"-isystem{folder}" for folder in asl.header_folders]
        ext.extra_objects.append(str(library))
        ext.depends.append(str(library))


setup(
    ext_modules=[extension(f) for f in sorted(PACKAGE.rglob("*_src")) if any(f.glob("*.c"))],
    cmdclass={"build_ext": BuildExtensions},
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
