"""Pick fields out of whole batches of serialised ROS messages.

One message at a time, a general deserialiser needs over a minute for an hour's flight. This walks
the type's definition once for a batch, with one offset for each message. ROS 2's CDR starts with
four bytes that name the byte order, and aligns each number to its size; ROS 1 does neither.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.model import Indices, Mask

Field = tuple[str, tuple[int, Any]]  # a name, and its type as `rosbags` describes it

_BASE, _NAME, _ARRAY = 1, 2, 3  # kinds of type in such a description; the fourth is a sequence
_NUMBERS = {"bool": "u1", "byte": "u1", "char": "u1", "octet": "u1", "float32": "f4"}
_NUMBERS |= {"float64": "f8"} | {
    f"{sign}int{8 * size}": f"{sign or 'i'}{size}" for sign in ("", "u") for size in (1, 2, 4, 8)
}
_PREAMBLE = 4  # bytes; alignment counts from their end
_LONGEST = 256  # bytes of one field that are kept
_MOST_ELEMENTS = 1000  # in a sequence of messages or strings; more is a damaged count
_MOST_STEPS = 100_000  # of one walk; no flight's messages need a tenth of it
_DEEPEST = 20


class Definition(NamedTuple):
    """A type of message, and how it is serialised."""

    type: str
    fields: Mapping[str, Sequence[Field]]  # of it, and of each type within it
    ros1: bool = False


class Batch(NamedTuple):
    """A row for each sound message, or for each element where a path leads into a sequence."""

    sound: Mask  # for each message
    owners: Indices  # the message of each row
    values: dict[str, NDArray[Any]]  # by path: a column for each number in it, or bytes


def decode(definition: Definition, paths: Collection[str], messages: Sequence[bytes]) -> Batch:
    """The fields at dotted `paths`; those that the type lacks are left out."""
    walk = _Walk(definition, paths, messages)
    fields = definition.fields[definition.type]
    tops = {path.partition(".")[0] for path in paths}
    last = max((index for index, (name, _) in enumerate(fields) if name in tops), default=-1)
    for name, kind in fields[: last + 1]:
        walk.field(name, kind, np.flatnonzero(walk.sound))
    return walk.batch()


class _Walk:
    """Each step moves the offsets of some `rows`, which are messages, past one field."""

    def __init__(
        self, definition: Definition, paths: Collection[str], messages: Sequence[bytes]
    ) -> None:
        self._definition, self._paths = definition, paths
        sizes = np.fromiter(map(len, messages), dtype=np.int64, count=len(messages))
        starts = np.cumsum(sizes) - sizes
        self._data = np.frombuffer(b"".join([*messages, bytes(_LONGEST)]), dtype=np.uint8)
        skipped = 0 if definition.ros1 else _PREAMBLE
        self._starts, self._sizes = starts + skipped, sizes - skipped
        encoding = self._data[starts].astype(np.int64) * 256 + self._data[starts + 1]
        self._big_endian = (encoding == 0) & (not definition.ros1)
        self.sound: Mask = (self._sizes >= 0) & ((encoding <= 1) | definition.ros1)
        self._offsets = np.zeros_like(starts)
        self._leaves: dict[str, list[tuple[Indices, NDArray[Any]]]] = {}
        self._sequence = ""  # the path of the one whose elements are the rows
        self._steps = 0

    def field(self, path: str, kind: tuple[int, Any], rows: Indices) -> None:
        self._steps += 1
        if self._steps > _MOST_STEPS or path.count(".") > _DEEPEST:
            raise InputError(f"the messages of type {self._definition.type} are nested too deeply")
        form, detail = kind
        if form == _NAME:
            for name, inner in self._definition.fields[detail]:
                self.field(f"{path}.{name}", inner, rows)
        elif form == _BASE and detail[0] == "string":
            lengths = self._count(rows)
            self._bytes(path, rows, lengths)
        elif form == _BASE:
            self._numbers(path, _NUMBERS[detail[0]], 1, rows)
        else:
            self._several(path, detail[0], detail[1], rows, fixed=form == _ARRAY)

    def batch(self) -> Batch:
        leaves = {
            path: tuple(np.concatenate(part) for part in zip(*pieces, strict=True))
            for path, pieces in self._leaves.items()
        }
        inner = [rows for path, (rows, _) in leaves.items() if self._in_sequence(path)]
        owners = inner[0] if inner else np.flatnonzero(self.sound)
        order = np.argsort(owners, kind="stable")
        order = order[self.sound[owners[order]]]
        owners = owners[order]
        values = {}
        for wanted in self._paths:
            columns = [
                found[order if self._in_sequence(path) else np.searchsorted(rows, owners)]
                for path, (rows, found) in leaves.items()
                if _within(path, wanted)
            ]
            if len(columns) == 1 or (columns and all(each.ndim == 2 for each in columns)):
                values[wanted] = columns[0] if len(columns) == 1 else np.hstack(columns)
        return Batch(self.sound, owners, values)

    def _several(self, path: str, element: Any, size: int, rows: Indices, fixed: bool) -> None:
        number = _NUMBERS.get(element[1][0]) if element[0] == _BASE else None
        if number and fixed:
            return self._numbers(path, number, min(size, 1 << 40), rows)
        counts = np.full(len(rows), min(size, 1 << 40)) if fixed else self._count(rows)
        if number:
            self._align(rows[counts > 0], int(number[1]))
            return self._bytes(path, rows, counts * int(number[1]))
        if any(_within(each, path) or _within(path, each) for each in self._paths):
            if self._sequence:
                raise InputError(f"{self._definition.type} has a list where a value should be")
            self._sequence = path
        self.sound[rows[counts > _MOST_ELEMENTS]] = False
        for index in range(_MOST_ELEMENTS):
            going = rows[(counts > index) & self.sound[rows]]
            # The first turn is taken with no rows too, so that each path gets its columns.
            if len(going) or index == 0:
                self.field(path, element, going)
            if not len(going):
                break

    def _numbers(self, path: str, number: str, count: int, rows: Indices) -> None:
        self._align(rows, size := int(number[1]))
        if self._wants(path) and 0 < size * count <= _LONGEST:
            found = self._read(rows, number, count).astype(float)
            self._leaves.setdefault(path, []).append((rows, found))
        self._advance(rows, size * count)

    def _bytes(self, path: str, rows: Indices, lengths: Indices) -> None:
        if self._wants(path):
            width = int(np.clip(lengths.max(initial=1), 1, _LONGEST))
            raw = self._window(rows, width) * (np.arange(width) < lengths[:, None])
            self._leaves.setdefault(path, []).append((rows, raw.view(f"S{width}")[:, 0]))
        self._advance(rows, lengths)

    def _count(self, rows: Indices) -> Indices:
        self._align(rows, 4)
        counts = self._read(rows, "u4", 1)[:, 0].astype(np.int64)
        self._advance(rows, 4)
        return np.asarray(counts * self.sound[rows])

    def _read(self, rows: Indices, number: str, count: int) -> NDArray[Any]:
        found = self._window(rows, int(number[1]) * count).view(f"<{number}")
        swapped = self._big_endian[rows]
        found[swapped] = found[swapped].byteswap()
        return found

    def _window(self, rows: Indices, width: int) -> NDArray[np.uint8]:
        starts = np.minimum(self._starts[rows] + self._offsets[rows], len(self._data) - width)
        return np.ascontiguousarray(sliding_window_view(self._data, width)[starts])

    def _align(self, rows: Indices, size: int) -> None:
        if not self._definition.ros1:
            self._offsets[rows] += -self._offsets[rows] % size

    def _advance(self, rows: Indices, by: Indices | int) -> None:
        self._offsets[rows] += by
        self.sound[rows] &= self._offsets[rows] <= self._sizes[rows]

    def _wants(self, path: str) -> bool:
        return any(_within(path, wanted) for wanted in self._paths)

    def _in_sequence(self, path: str) -> bool:
        return bool(self._sequence) and _within(path, self._sequence)


def _within(path: str, outer: str) -> bool:
    return f"{path}.".startswith(f"{outer}.")
