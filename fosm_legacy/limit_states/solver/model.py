"""What is run: the templates, the command and what is looked for. It makes each point's job, and its key."""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from ...errors import InputError, printable
from .layout import layout_of, usual_names
from .reads import Mark, Read, parse_read
from .runner import InputFile, Job, Signs
from .template import Template, read_templates, refuse_fields_in

_READING = ", reading "


class Model:
    """`identity` is the same for two models that would fill their fields into the same job, whatever they read."""

    def __init__(
        self,
        templates: Sequence[str],
        command: str,
        reads: Sequence[str],
        timeout: float | None,
        finished: Mark | None = None,
        collapse: Mark | None = None,
    ) -> None:
        if not (isinstance(command, str) and command.strip()) or "\0" in command:
            raise InputError("the solver's command must be a line of text, such as 'ccx job'")
        if not (templates and reads):
            raise InputError("a solver needs at least one template and one value to read")
        refuse_fields_in(command)
        self.signs = Signs(tuple(map(parse_read, reads)), finished, collapse)
        self.read_names = tuple(read.name for read in self.signs.reads)
        for i, name in enumerate(self.read_names):
            if name.upper() in map(str.upper, self.read_names[:i]):
                raise InputError(f"two values that are read are both named {name}", mend="Letter case does not count.")
        self._layout = layout_of(templates)
        self.templates = read_templates(self._layout)
        self.description = printable(f"{command}{_READING}{' and '.join(map(str, self.signs.reads))}")
        self._command = command
        self._timeout = timeout
        self._digests = [[hashlib.sha256(part).hexdigest() for part in template.parts] for template in self.templates]
        files = list(zip((template.names for template in self.templates), self._digests))
        self.identity = _digest([files, self._layout.folders, command])

    def key(self, texts: Sequence[str]) -> str:
        """The templates and the texts of their fields together are the filled files, so this covers those."""
        return _digest([self.identity, texts])

    def reads_of_older_series(self, identity: str, description: str) -> Sequence[Read]:
        """Release 0.3.0 made the reads a part of the identity. This returns them if that series is of this model."""
        files = list(zip(usual_names(self._layout.given), self._digests))
        candidates = [self.signs.reads]
        with suppress(InputError):
            listed = description.removeprefix(printable(self._command) + _READING)
            candidates.append(tuple(map(parse_read, re.split(r" and (?=\w+=[^:]+:)", listed))))
        return next((reads for reads in candidates if _digest([files, self._command, sorted(reads)]) == identity), ())

    def job(self, texts: Sequence[str]) -> Job:
        remaining = iter(texts)
        files = []
        for template in self.templates:
            content = template.filled(remaining)
            files += [InputFile(name, content, template.is_executable) for name in template.names]
        return Job(tuple(files), self._layout.folders, self._command, self.signs, self._timeout)

    def advice(self) -> Iterator[str]:
        """The commonest causes of a failure are a file that was not copied, and a script that was saved on Windows."""
        copied = {name: template for template in self.templates for name in template.names}
        for word in dict.fromkeys(re.split(r"""[\s'"<>;|&=]+""", self._command)):
            template = copied.get(os.path.normpath(word))
            if template is None and not os.path.isabs(word) and os.path.isfile(word):
                yield f"{printable(word)} is not in that folder. If the command needs it, make it a template too."
            elif template and _is_script_with_crlf(template):
                yield f"{printable(word)} has Windows line ends (CRLF), which a shell misreads. Save it with LF."


def _digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()


def _is_script_with_crlf(template: Template) -> bool:
    is_script = template.path.endswith(".sh") or template.parts[0].startswith(b"#!")
    return is_script and os.linesep == "\n" and any(b"\r\n" in part for part in template.parts)
