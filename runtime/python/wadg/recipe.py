"""All that it takes to make a solver again: in another thread, in another process, or as it was earlier.

That is the spec, the options, and the setters' calls. A call drops out once a later one undoes it, so that a loop does
not make the list grow."""

import contextlib
import ctypes
import os
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Optional, Union

import numpy as np

from . import shots
from .library import BadInput
from .session import Session
from .spec import quote, to_lua

Spec = Union[Mapping[str, Any], str, "os.PathLike[str]"]

# The layers and the losses are fitted to the wavelets that there are at the first run in a medium.
FIRST_RUN = "first run"


def remove_folder(folder: Path, process: int) -> None:
    if os.getpid() == process:  # a forked child must leave its parent's grids alone
        shutil.rmtree(folder, ignore_errors=True)


class Text:
    """A spec from a dict, with the arrays of its grids in a folder of its own."""

    def __init__(self, spec: Mapping[str, Any]) -> None:
        self.make_folder()
        self.source = f"return {to_lua(spec, self.folder)}"

    def make_folder(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="wadg-"))
        self.remove = weakref.finalize(self, remove_folder, self.folder, os.getpid())

    def quoted_folder(self) -> str:
        return quote(os.fsencode(self.folder))[:-1]

    def __getstate__(self) -> tuple[list[str], dict[str, bytes]]:
        return self.source.split(self.quoted_folder()), {file.name: file.read_bytes() for file in self.folder.iterdir()}

    def __setstate__(self, state: tuple[list[str], dict[str, bytes]]) -> None:
        self.make_folder()
        self.source = self.quoted_folder().join(state[0])
        for name, content in state[1].items():
            (self.folder / name).write_bytes(content)

    def load(self, session: Session) -> None:
        session.call("load_text", self.source.encode())


class File:
    """A spec in a file, which must stay as it was."""

    def __init__(self, path: Union[str, "os.PathLike[str]"]) -> None:
        self.given, self.whole = os.fspath(path), os.path.abspath(path)
        self.content = self.read()

    def read(self) -> Optional[bytes]:
        with contextlib.suppress(OSError):
            return Path(self.whole).read_bytes() if os.path.isfile(self.whole) else None
        return None

    def load(self, session: Session) -> None:
        if self.read() != self.content:
            raise BadInput(f"{self.whole} is gone or has changed since the Solver was made, so that cannot be copied")
        session.call("load", os.fsencode(self.given if os.path.abspath(self.given) == self.whole else self.whole))

    def remove(self) -> None:
        """It is the user's."""


@dataclass(frozen=True)
class Call:
    serial: int
    shot: Optional[int]  # None for the medium
    name: str
    arguments: tuple[Any, ...]

    @property
    def kind(self) -> tuple[Any, ...]:
        return self.shot, self.name, *(each.shape if isinstance(each, np.ndarray) else each for each in self.arguments)

    def make(self, session: Session) -> None:
        if self.shot is not None:
            build_mesh(session)
            session.call("select_shot", self.shot)
        if self.name != FIRST_RUN:
            session.call(self.name, *self.arguments)
            return
        with contextlib.suppress(BadInput):  # a shot without receivers has no sizes
            shots.sizes_of(session)


def build_mesh(session: Session) -> int:
    """So that it follows from the spec alone, whatever is set afterwards. Returns the dimension."""
    sizes = (ctypes.c_size_t * 5)()
    session.call("get_sizes", sizes)
    return int(sizes[0])


def without_undone(calls: list[Call]) -> list[Call]:
    """The last of each kind stays. So does a shot's first, as another number of sources drops what they had."""
    lasts = {call.kind: call for call in calls}
    firsts = {call.kind: call for call in reversed(calls) if call.shot is not None}
    return [call for call in calls if call is lasts[call.kind] or call is firsts.get(call.kind)]


@dataclass(frozen=True)
class Recipe:
    spec: Union[Text, File]
    options: tuple[tuple[bytes, bytes], ...]
    calls: tuple[Call, ...] = ()

    @staticmethod
    def of(spec: Spec, options: Mapping[str, Any]) -> "Recipe":
        pairs = []
        for name, given in options.items():
            for value in given if isinstance(given, (list, tuple)) else [given]:
                text = str(value).lower() if isinstance(value, bool) else str(value)
                pairs.append((name.replace("_", "-").encode(), os.fsencode(text)))
        return Recipe(Text(spec) if isinstance(spec, Mapping) else File(spec), tuple(pairs))

    @property
    def serial(self) -> int:
        return self.calls[-1].serial if self.calls else 0

    def start(self, verbose: bool, holds_warnings: bool) -> Session:
        """A session with the spec, and none of the calls."""
        session = Session(verbose)
        session.holds_warnings = holds_warnings
        for name, value in self.options:
            session.call("option", name, value)
        self.spec.load(session)
        return session

    def catch_up(self, session: Session, serial: int) -> None:
        """Makes the calls after that one."""
        for call in self.calls:
            if call.serial > serial:
                call.make(session)

    def then(self, shot: Optional[int], name: str, *arguments: Any) -> "Recipe":
        kept = tuple(each.copy() if isinstance(each, np.ndarray) else each for each in arguments)
        new = Call(self.serial + 1, shot, name, kept)
        earlier = [call for call in self.calls if shot is not None or call.name != FIRST_RUN]
        cut = next((i + 1 for i, call in enumerate(earlier) if call.name == FIRST_RUN), 0)
        alike = [call for call in earlier[cut:] if call.shot == shot or shot is None]
        undone = {call.serial for call in alike} - {call.serial for call in without_undone([*alike, new])}
        return replace(self, calls=(*(call for call in earlier if call.serial not in undone), new))

    def after_run(self, shot: int) -> "Recipe":
        return self if any(call.name == FIRST_RUN for call in self.calls) else self.then(shot, FIRST_RUN)

    def grid(self, name: str) -> Optional[shots.Array]:
        """The values that it was last set to."""
        return next((call.arguments[1] for call in self.calls
                     if call.shot is None and call.arguments[0] == name.encode()), None)

    def agrees(self, other: "Recipe", shot: Optional[int]) -> bool:
        """Whether two stages of one solver run that shot, or all shots, alike."""
        def serials(recipe: Recipe) -> list[int]:
            return [call.serial for call in recipe.calls if shot is None or call.shot in (None, shot)]

        return serials(self) == serials(other)
