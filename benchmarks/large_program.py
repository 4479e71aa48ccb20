"""How fast a large FORTRAN program starts once it is cached, and what a trial run adds to an audit."""

from pathlib import Path
from tempfile import TemporaryDirectory

from harness import Command, beam_deck, measure, print_ratios, script

ROUTINES = 1000  # of 20 lines each


def source(*statements: str) -> str:
    return "".join(f"      {statement}\n" for statement in statements)


def limit_state(*more: str) -> str:
    return source("FUNCTION GX(X)", "DIMENSION X(3)", "GX=X(1)*X(2)-X(3)", *more, "END")


def library() -> str:
    """A chain of routines, each of which calls the next, so that all of them are analysed and compiled."""
    routines = [source(f"SUBROUTINE S{i}(A)", *["A=A+1."] * 17, f"CALL S{i + 1}(A)", "END") for i in range(ROUTINES)]
    return "".join(routines) + source(f"SUBROUTINE S{ROUTINES}(A)", "END")


with TemporaryDirectory() as name:
    folder = Path(name)
    texts = {
        "4 lines": limit_state(),
        "20,000 lines": limit_state("IF(X(1).GT.1E9)CALL S0(GX)") + library(),
        "4 lines and an unset value": limit_state("IF(X(1).GT.1E9)GX=UNSET"),
    }
    deck = beam_deck(folder, 1)
    commands: dict[str, Command] = {}
    for number, (title, text) in enumerate(texts.items()):
        path = folder / f"g{number}.f"
        path.write_text(text)
        commands[title] = [script("fosm-run"), "-q", deck, "-l", path]
    print_ratios("FORTRAN, first run", measure(commands, 1))
    print_ratios("FORTRAN, cached", measure(commands, 11))
    print_ratios("FORTRAN, audited", measure({title: [*run, "--audit"] for title, run in commands.items()}, 5))
