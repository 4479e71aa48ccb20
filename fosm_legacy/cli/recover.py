"""Carries out `--recover` and `--transcribe`, which read a printout and run nothing."""

from __future__ import annotations

from ..errors import InputError, Notice, Place
from ..fortran_io.file_kinds import holds_results, is_picture, kind_of, mistaken
from ..printouts.printout import Printout, text_of_picture
from ..printouts.programs import recover
from .console import Console
from .files import results
from .options import Options

_UNCHECKED = {"FOSM printout": "the titles and the convergence card", "RELANAL log": "the names and EP"}


def recover_input(path: str, options: Options, console: Console) -> None:
    program = options.program
    printout = read_printout(path, options, console)
    kind = kind_of(printout.opening())
    if kind == "RELANAL file" and holds_results(path):  # a retyped log looks much like the file that it echoes
        kind = "RELANAL log"
    if kind and kind != program.output_kind:
        raise mistaken(kind, program.output_kind, Place(path, 0))
    try:
        with results(options.output, console) as write:
            for text in recover(program, printout.lines(), path, console.warn):
                write(text)
    except InputError as error:
        if not printout.is_picture:
            raise
        raise InputError(error.cause, error.place, f"{error.mend}\n{how_to_mend(path)}".strip()) from None
    if printout.is_picture:
        message = f"{path}: nothing else bears out {_UNCHECKED[program.output_kind]}, so compare those with the paper"
        console.warn(Notice("read-from-picture", message))


def transcribe(path: str, options: Options, console: Console) -> None:
    if not is_picture(path):
        Printout.read(path)  # a file that cannot be read has a better message
        raise InputError("this is text already, and no PDF, PNG, JPEG or TIFF", Place(path, 0))
    with results(options.output, console) as write:
        for text in text_of_picture(path, lambda news: console.slow_progress(lambda: f"{path}: {news}")):
            write(text)


def read_printout(path: str, options: Options, console: Console) -> Printout:
    return Printout.read(path, options.reading.encoding, lambda news: console.slow_progress(lambda: f"{path}: {news}"))


def how_to_mend(path: str) -> str:
    return f"To mend what was read, save it by --transcribe {path} -o FILE, and give FILE in the picture's place."
