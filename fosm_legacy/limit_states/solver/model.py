"""What is run: the templates, the command and the reads. It makes each point's job, and its key in the journal."""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections.abc import Iterator, Sequence

from ...errors import InputError, printable
from .reads import parse_read
from .runner import InputFile, Job
from .template import read_templates


class Model:
    """`identity` is the same for two models that would fill their fields into the same job."""

    def __init__(self, templates: Sequence[str], command: str, reads: Sequence[str], timeout: float | None) -> None:
        if not (isinstance(command, str) and command.strip()) or "\0" in command:
            raise InputError("the solver's command must be a line of text, such as 'ccx job'")
        if not (templates and reads):
            raise InputError("a solver needs at least one template and one value to read")
        self.reads = tuple(map(parse_read, reads))
        self.read_names = tuple(read.name for read in self.reads)
        for i, name in enumerate(self.read_names):
            if name.upper() in map(str.upper, self.read_names[:i]):
                raise InputError(f"two values that are read are both named {name}", mend="Letter case does not count.")
        self.templates = read_templates(templates)
        self.description = printable(f"{command}, reading {' and '.join(map(str, self.reads))}")
        self._command = command
        self._timeout = timeout
        files = [[t.names, [hashlib.sha256(part).hexdigest() for part in t.parts]] for t in self.templates]
        self.identity = _digest([files, command, sorted(self.reads)])

    def key(self, texts: Sequence[str]) -> str:
        """The templates and the texts of their fields together are the filled files, so this covers those."""
        return _digest([self.identity, texts])

    def job(self, texts: Sequence[str]) -> Job:
        remaining = iter(texts)
        files = []
        for template in self.templates:
            content = template.filled(remaining)
            files += [InputFile(name, content, template.is_executable) for name in template.names]
        return Job(tuple(files), self._command, self.reads, self._timeout)

    def advice(self) -> Iterator[str]:
        """The commonest cause of a failure is a file that is here, and so not in the folder of the run."""
        copied = {name for template in self.templates for name in template.names}
        for word in dict.fromkeys(re.split(r"""[\s'"<>;|&=]+""", self._command)):
            is_missing = not os.path.isabs(word) and os.path.normpath(word) not in copied
            if is_missing and os.path.isfile(word):
                yield f"{printable(word)} is not in that folder. If the command needs it, make it a template too."


def _digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()
