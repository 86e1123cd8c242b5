"""Builds libwadg, and puts it inside the package. An sdist carries what that takes from the checkout."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_ext import build_ext
from setuptools.command.sdist import sdist

HERE = Path(__file__).resolve().parent
CARRIED = "wadggen"
ROOT = HERE / CARRIED if (HERE / CARRIED).is_dir() else HERE.parent.parent
HEADER = ROOT / "runtime/include/wadg.h"
if not HEADER.is_file():
    raise SystemExit("wadg builds from its sdist, or inside a checkout of wadggen: pip install CHECKOUT/runtime/python")


class BuildLibrary(build_ext):
    def get_ext_filename(self, fullname: str) -> str:
        return os.path.join(*fullname.split(".")) + ".so"

    def build_extension(self, ext: Extension) -> None:
        target = Path(self.get_ext_fullpath(ext.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as build:
            command = ["make", "-C", str(ROOT), f"-j{os.cpu_count() or 1}", f"BUILD={build}", "MPI=0", "CFLAGS=-O2"]
            if subprocess.run([*command, f"{build}/libwadg.so"], env={**os.environ, "MAKEFLAGS": ""}).returncode:
                raise SystemExit("libwadg did not build. `make setup` in a checkout, or in the sdist's folder "
                                 f"{CARRIED}, installs what it needs")
            shutil.copy(f"{build}/libwadg.so", target)


class WithSources(sdist):
    def make_release_tree(self, base_dir: str, files: list[str]) -> None:
        super().make_release_tree(base_dir, files)
        for folder in ("gen", "templates", "runtime"):
            shutil.copytree(ROOT / folder, Path(base_dir, CARRIED, folder), ignore=shutil.ignore_patterns("python"))
        shutil.copy(ROOT / "Makefile", Path(base_dir, CARRIED))


class AnyPython(bdist_wheel):
    """The library does not link against Python, so one wheel serves all its versions."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(version=re.findall(r'#define WADG_VERSION "(.*)"', HEADER.read_text())[0],
      ext_modules=[Extension("wadg.libwadg", [])],
      cmdclass={"build_ext": BuildLibrary, "sdist": WithSources, "bdist_wheel": AnyPython})
