"""Compiles prepared FORTRAN and links it with the server. The result is kept in the cache."""

from __future__ import annotations

import json
import os
import sys
import tempfile
import zlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError, Place
from .cache import cached_path
from .compiler import gfortran, source_name

_RUNTIME = ("-fno-backtrace", "-ffpe-summary=none")
_SERVER_FILES = ("files.f90", "poison.f90", "server.f90")


class Recipe(NamedTuple):
    """All that is needed to build a program, on this machine or on a worker's.

    `path` names the user's source in messages. The lines are compressed, because a recipe is sent with every case.
    """

    path: str
    packed_lines: bytes
    is_free_form: bool
    has_main: bool
    flags: tuple[str, ...]
    link_flags: tuple[str, ...]

    @property
    def lines(self) -> list[Place]:
        return [Place(*line) for line in json.loads(zlib.decompress(self.packed_lines))]


def packed(lines: Sequence[Place]) -> bytes:
    return zlib.compress(json.dumps([line[:3] for line in lines]).encode())


class Built(NamedTuple):
    """`path` is the program, or None if the build failed. The other two hold the messages of each step."""

    path: str | None
    compiler_said: str
    linker_said: str = ""


def executable(recipe: Recipe) -> str:
    """Returns the path of a program that is known to build. It is built again if it is not in the cache."""
    program = _program_path(recipe)
    if os.access(program, os.X_OK):
        return program
    built = build(recipe)
    if built.path is None:
        said = built.linker_said or built.compiler_said
        raise InputError("gfortran could not build it on this machine:", Place(recipe.path, 0), said[-2000:])
    return built.path


def build(recipe: Recipe) -> Built:
    program = _program_path(recipe)
    try:
        with tempfile.TemporaryDirectory(dir=os.path.dirname(program)) as folder:
            return _build_in(folder, recipe, program)
    except OSError as error:
        raise InputError(f"cannot build it: {error}", Place(recipe.path, 0)) from None


def check_syntax(recipe: Recipe) -> str:
    """Returns the compiler's messages, without making a program."""
    with tempfile.TemporaryDirectory() as folder:
        return _compile(folder, recipe, "-fsyntax-only")[1]


def _program_path(recipe: Recipe) -> str:
    return cached_path(recipe.path, (recipe.packed_lines.hex(), *recipe[2:]))


def _build_in(folder: str, recipe: Recipe, program: str) -> Built:
    has_compiled, said = _compile(folder, recipe, "-c")
    if not has_compiled:
        return Built(None, said)
    objects = [os.path.join(_server_folder(recipe), Path(name).stem + ".o") for name in _SERVER_FILES]
    linked = gfortran(recipe.path, [*objects, "routines.o", *recipe.link_flags, "-o", "program"], folder)
    if linked.returncode:
        return Built(None, said, linked.stderr)
    os.replace(os.path.join(folder, "program"), program)
    return Built(program, said)


def _compile(folder: str, recipe: Recipe, action: str) -> tuple[bool, str]:
    name = source_name(recipe.is_free_form)
    text = "".join(line.text + "\n" for line in recipe.lines)
    Path(folder, name).write_text(text, "latin-1", errors="replace")
    done = gfortran(recipe.path, [action, *recipe.flags, f"-I{_server_folder(recipe)}", name], folder)
    return done.returncode == 0, done.stderr


def _server_folder(recipe: Recipe) -> str:
    """Returns the folder of the compiled server. It is compiled once, and never with the user's flags."""
    defines = [] if recipe.has_main else ["-DDRIVER"]
    if sys.platform == "linux":
        defines.append("-DLINUX")
    server = cached_path(recipe.path, ("server", defines))
    if os.path.isdir(server):
        return server
    with tempfile.TemporaryDirectory(dir=os.path.dirname(server)) as outer:
        folder = os.path.join(outer, "server")
        os.mkdir(folder)
        sources = [str(Path(__file__).with_name(name)) for name in _SERVER_FILES]
        done = gfortran(recipe.path, ["-c", "-cpp", "-ffp-contract=off", *_RUNTIME, *defines, *sources], folder)
        if done.returncode:
            raise InputError("this gfortran could not compile our server:", Place(recipe.path, 0), done.stderr[:2000])
        with suppress(OSError):  # another process may have just made the same folder
            os.rename(folder, server)
    return server
