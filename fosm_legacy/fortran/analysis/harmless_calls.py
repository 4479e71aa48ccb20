"""Drops gfortran's warnings about calls that break the standard but are sound, as many in old libraries do."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..build.compiler import Message
from ..source.statements import TEXT
from .type_flow import TypeFlow
from .usage import Argument, Usage, steps_by_line

_WRONG_TYPE = re.compile(r"Type mismatch in argument '(\S+)'")
_TOO_SHORT = re.compile(r"too few elements for dummy argument '(\S+)'")
_TEXT_CONSTANT = re.compile(f"[0-9]*{TEXT}+")


def without_harmless_calls(messages: Sequence[Message], usages: Sequence[Usage]) -> list[Message]:
    """A warning is dropped only if every argument that it could be about is known to be sound."""
    if not any(_WRONG_TYPE.search(message.text) or _TOO_SHORT.search(message.text) for message in messages):
        return list(messages)
    flow = TypeFlow(usages)
    steps = steps_by_line(usages)
    kept = []
    for message in messages:
        verdicts = []
        for usage, step in steps.get(message.place[:2], ()):
            for argument in usage.arguments:
                if argument.step == step:
                    verdicts.append(_is_sound(message, usage, argument, flow))
        if False in verdicts or True not in verdicts:
            kept.append(message)
    return kept


def _is_sound(message: Message, usage: Usage, argument: Argument, flow: TypeFlow) -> bool | None:
    """Returns None if the message cannot be about this argument."""
    wrong_type = _WRONG_TYPE.search(message.text)
    named = wrong_type or _TOO_SHORT.search(message.text)
    callee = flow.dummy_of(usage, argument)
    if named is None or callee is None or callee[1] != named[1].upper():
        return None
    if message.text.endswith("to UNKNOWN"):
        # A placeholder stands for a subroutine that this call does not need. Calling it would crash, not mislead.
        return True
    if not flow.is_used(*callee) or _TEXT_CONSTANT.fullmatch(argument.code):
        return True  # before FORTRAN 77, text could only be kept in numeric variables
    if argument.variable is None:
        return False
    name = argument.variable.name
    if not wrong_type:
        return _may_be_longer_than_declared(usage, name)
    passed = usage.storage.type_of(name)
    taken = callee[0].storage.type_of(callee[1])
    if passed.size is None or taken.size is None or "CHARACTER" in (passed.name, taken.name):
        return False
    if (passed.name, passed.size) == (taken.name, taken.size):
        return None
    if name not in usage.storage.bounds and taken.size > passed.size:
        return False  # the routine would reach past the end of the variable
    return (usage, argument) not in flow.misread


def _may_be_longer_than_declared(usage: Usage, name: str) -> bool:
    storage = usage.storage
    if usage.has_dummy(name):
        return True  # the caller supplies the storage, whatever length is declared here
    if not storage.is_open_ended(name):
        return False
    is_placeholder = all(use.name != name for use in (*usage.own_reads, *usage.own_writes))
    return is_placeholder or storage.block_of(name) is not None or name in storage.aliases
