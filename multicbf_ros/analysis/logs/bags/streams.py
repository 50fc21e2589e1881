"""The messages of one topic, gathered into arrays."""

from array import array
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.bags.cdr import decode
from multicbf_ros.analysis.logs.bags.files.part import Topic
from multicbf_ros.analysis.logs.bags.files.storage import ZSTD
from multicbf_ros.analysis.logs.bags.layouts import LAYOUTS, definition_of
from multicbf_ros.analysis.logs.cleaning import left_out
from multicbf_ros.analysis.logs.libraries import require
from multicbf_ros.analysis.logs.model import Floats, Indices, Mask, Places

_LONGEST_MESSAGE = 1 << 20  # bytes; a state or a command that unpacks to more is damaged
_TEXTS = ("frame", "body", "payload64")
_WIDTHS = {
    "stamp": (2,),
    "pose": (3, 7),
    "twist": (6,),
    "q": (4,),
    "q_d": (4,),
    "orientation": (4,),
}
_WIDTHS |= dict.fromkeys(
    ("linear", "position", "velocity", "accel", "acceleration", "angular_velocity", "thrust_body"),
    (3,),
)


class Records(NamedTuple):
    """One row for each sound message of a topic, or for each body in one."""

    topic: Topic
    arrivals: Floats  # s, on the recorder's clock; never decreasing
    stamps: Floats  # s; zero where the type has none
    places: Places
    fields: dict[str, NDArray[Any]]  # by the names in the type's layout

    def part(self, rows: Mask | Indices) -> "Records":
        """Some of the rows."""
        fields = {name: values[rows] for name, values in self.fields.items()}
        return Records(
            self.topic, self.arrivals[rows], self.stamps[rows], self.places.part(rows), fields
        )

    def columns(self, *names: str) -> Floats:
        """Fields side by side."""
        return np.hstack([self.fields[name] for name in names])

    @property
    def frame(self) -> str:
        """The frame of the first row."""
        return text_of(self.fields["frame"][0]) if len(self.fields.get("frame", "")) else ""


class Stream:
    """Messages with a layout are decoded a batch at a time, to save memory. Others stay bytes."""

    def __init__(self, topic: Topic, definitions: Mapping[str, str]) -> None:
        self.topic = topic
        self.pending: list[bytes] = []
        self.arrivals = array("d")  # ns, on the recorder's clock
        self._paths = LAYOUTS[topic.type].paths if topic.type in LAYOUTS else {}
        self._definition = definition_of(topic, definitions) if self._paths else None
        # Numbers grow in place: joining a list of batches would need twice the memory.
        self._numbers: dict[str, tuple[bytearray, int]] = {}  # doubles, and how many in a row
        self._texts: dict[str, list[NDArray[Any]]] = {}
        self._owners = array("q")
        self._sound: list[Mask] = []
        self._unpacked = 0  # of the pending messages

    def decode_pending(self) -> None:
        """Turn the messages since the last call into rows."""
        fresh = self.pending[self._unpacked :]
        if any(data.startswith(ZSTD) for data in fresh[:1] + fresh[-1:]):
            self.pending[self._unpacked :] = _unpacked(fresh)
        self._unpacked = len(self.pending)
        if self._definition is None or (self._sound and not self.pending):
            return
        paths = {name: path.lstrip("?") for name, path in self._paths.items()}
        try:
            batch = decode(self._definition, set(paths.values()), self.pending)
        except KeyError as error:
            raise InputError(f"the bag's definition of {self.topic.type} lacks {error}") from None
        for name, path in paths.items():
            if (values := batch.values.get(path)) is None or not _fits(name, values):
                if not self._paths[name].startswith("?"):
                    raise InputError(f"{self.topic.type} in this bag has no usable field {path}")
            elif name in _TEXTS:
                self._texts.setdefault(name, []).append(values)
            else:
                if name == "stamp":
                    values = values @ np.array([[1.0], [1e-9]])
                numbers, _ = self._numbers.setdefault(name, (bytearray(), values.shape[1]))
                numbers.extend(values.tobytes())
        owners = batch.owners + len(self.arrivals) - len(self.pending)
        self._owners.frombytes(owners.astype(np.int64).tobytes())
        self._sound.append(batch.sound)
        self.pending, self._unpacked = [], 0

    def take(self, warnings: list[str]) -> Records:
        """All the rows, once."""
        self.decode_pending()
        owners, sound = np.array(self._owners, dtype=np.int64), np.concatenate(self._sound)
        if not sound.all():
            what = f"messages on {self.topic.name} cannot be decoded"
            warnings.append(left_out(int((~sound).sum()), what, f"message {np.argmin(sound) + 1}"))
        fields = {name: np.concatenate(batches) for name, batches in self._texts.items()}
        for name, (numbers, width) in self._numbers.items():
            fields[name] = np.frombuffer(numbers).reshape(-1, width)
        stamps = fields.pop("stamp")[:, 0] if "stamp" in fields else np.zeros(len(owners))
        for name in ("timestamp", "timestamp_sample"):  # PX4's, in microseconds
            if name in fields and fields[name].any():
                stamps = 1e-6 * fields.pop(name)[:, 0]
        arrivals = 1e-9 * np.array(self.arrivals)[owners]
        self._numbers, self._texts, self._owners, self.arrivals = {}, {}, array("q"), array("d")
        records = Records(self.topic, arrivals, stamps, Places("message", owners + 1), fields)
        in_order = (np.diff(arrivals) >= 0).all()
        return records if in_order else records.part(np.argsort(arrivals, kind="stable"))


def text_of(raw: bytes) -> str:
    """A frame's or a body's name."""
    return raw.decode(errors="replace").strip("/")


def _fits(name: str, values: NDArray[Any]) -> bool:
    if name in _TEXTS:
        return values.dtype.kind == "S"
    return values.ndim == 2 and values.shape[1] in _WIDTHS.get(name, (1,))


def _unpacked(messages: list[bytes]) -> list[bytes]:
    """For a bag that compresses each message. No serialised message starts as zstd does."""
    zstandard = require("zstandard", "a compressed bag")
    decompress = zstandard.ZstdDecompressor().decompress

    def unpack(data: bytes) -> bytes:
        try:
            small = zstandard.frame_content_size(data) <= _LONGEST_MESSAGE
            return bytes(decompress(data, max_output_size=_LONGEST_MESSAGE)) if small else b""
        except zstandard.ZstdError:
            return b""

    return [unpack(data) if data.startswith(ZSTD) else data for data in messages]
