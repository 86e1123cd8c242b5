"""Builds libwadg from the checkout around this folder, and puts it inside the package."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parents[2]


class BuildLibrary(build_ext):
    def get_ext_filename(self, fullname: str) -> str:
        return os.path.join(*fullname.split(".")) + ".so"

    def build_extension(self, ext: Extension) -> None:
        if not (ROOT / "gen").is_dir():
            raise SystemExit("wadg builds inside a checkout of wadggen: pip install CHECKOUT/runtime/python")
        target = Path(self.get_ext_fullpath(ext.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as build:
            command = ["make", "-C", str(ROOT), f"-j{os.cpu_count() or 1}", f"BUILD={build}", "MPI=0", "CFLAGS=-O2"]
            if subprocess.run([*command, f"{build}/libwadg.so"], env={**os.environ, "MAKEFLAGS": ""}).returncode:
                raise SystemExit("libwadg did not build. `make setup` in the checkout installs what it needs")
            shutil.copy(f"{build}/libwadg.so", target)


class AnyPython(bdist_wheel):
    """The library does not link against Python, so one wheel serves all its versions."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(ext_modules=[Extension("wadg.libwadg", [])], cmdclass={"build_ext": BuildLibrary, "bdist_wheel": AnyPython})
