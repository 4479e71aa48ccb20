"""A list that is kept on disk once it is long, so that a printout of any length takes little memory."""

from __future__ import annotations

import pickle
from array import array
from collections.abc import Iterator
from tempfile import SpooledTemporaryFile
from typing import Generic, TypeVar

T = TypeVar("T")

_BYTES_IN_MEMORY = 1 << 18  # enough for the usual printout, which then never touches the disk


class DiskList(Generic[T]):
    """Items can be appended and read back, but not changed."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115
        self._ends = array("q", [0])

    def __del__(self) -> None:
        self._file.close()

    def __len__(self) -> int:
        return len(self._ends) - 1

    def __getitem__(self, i: int) -> T:
        start, end = self._ends[i], self._ends[i + 1]
        self._file.seek(start)
        item: T = pickle.loads(self._file.read(end - start))
        return item

    def __iter__(self) -> Iterator[T]:
        return (self[i] for i in range(len(self)))

    def append(self, item: T) -> None:
        self._file.seek(self._ends[-1])
        self._file.write(pickle.dumps(item))
        self._ends.append(self._file.tell())
