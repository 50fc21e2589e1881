"""The files of a bag. Each is read by itself: metadata.yaml only says what may be missing."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.bags.files.mcap_file import open_mcap
from multicbf_ros.analysis.logs.bags.files.part import Part
from multicbf_ros.analysis.logs.bags.files.ros1_file import open_ros1
from multicbf_ros.analysis.logs.bags.files.sqlite_file import open_sqlite
from multicbf_ros.analysis.logs.libraries import require
from multicbf_ros.analysis.logs.model import Progress

ZSTD = b"\x28\xb5\x2f\xfd"
MAX_UNPACKED = 20_000_000_000  # bytes of one compressed file
_MCAP, _SQLITE, _ROS1 = b"\x89MCAP", b"SQLite format 3", b"#ROSBAG"
_SPLIT = re.compile(r"(.*)_(\d{1,5})\.(mcap|db3)(\.zstd?)?")
_OTHER_LOGS = (".csv", ".tsv", ".bag", ".ulg", ".bin", ".tlog")


def is_bag_file(start: bytes) -> bool:
    """Whether a file that starts like this is, or may unpack to, a file of a bag."""
    return start.startswith((_MCAP, _SQLITE, _ROS1, ZSTD))


@contextmanager
def open_parts(path: Path, warnings: list[str], progress: Progress) -> Iterator[list[Part]]:
    """Open a bag's folder, or one file. The bag is never changed."""
    files, promised = _files_of(path, warnings) if path.is_dir() else ([path], 0)
    if not path.is_dir() and (others := _other_splits(path)):
        warnings.append(f"{others} more files of this recording lie beside it; give the folder.")
    with TemporaryDirectory() as scratch, ExitStack() as stack:
        parts = []
        for index, file in enumerate(files):
            progress("Opening", index / len(files))
            (folder := Path(scratch, str(index))).mkdir()
            parts.append(_open_file(file, folder, stack, warnings))
        if (found := sum(part.counts.total() for part in parts)) < promised:
            warnings.insert(0, f"metadata.yaml lists {promised} messages, and {found} were found.")
        yield parts


def _files_of(folder: Path, warnings: list[str]) -> tuple[list[Path], int]:
    """The files in the order of recording, and the messages that they should hold."""
    found = {
        _unpacked_name(file.name): file
        # Where both forms of a file exist, the recorder was still compressing it.
        for file in sorted(folder.iterdir(), reverse=True)
        if file.is_file() and _unpacked_name(file.name).lower().endswith((".mcap", ".db3"))
    }
    if not found:
        raise InputError(_no_bag_here(folder))
    listed, promised = _metadata(folder / "metadata.yaml", warnings)
    if set(listed) & set(found):
        if missing := [name for name in listed if name not in found]:
            warnings.append(f"These files of the bag are missing: {', '.join(missing[:10])}.")
        recordings = set(map(_recording, listed))
        if foreign := [name for name in found if _recording(name) not in recordings]:
            warnings.append(f"These files are not of this bag: {', '.join(foreign[:10])}.")
        found = {name: file for name, file in found.items() if name not in foreign}
    else:
        numbers = {int(split[2]) for name in found if (split := _SPLIT.fullmatch(name))}
        if missing := [str(each) for each in range(max(numbers, default=0)) if each not in numbers]:
            warnings.append(f"The files of these numbers are missing: {', '.join(missing[:10])}.")
    order = sorted(found, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(12), name))
    return [found[name] for name in order], promised


def _metadata(file: Path, warnings: list[str]) -> tuple[list[str], int]:
    if not file.is_file():
        warnings.append("metadata.yaml is missing, so the recording did not end cleanly.")
        return [], 0
    with suppress(yaml.YAMLError, LookupError, TypeError, ValueError, RecursionError):
        facts = yaml.load(file.read_bytes(), yaml.BaseLoader)["rosbag2_bagfile_information"]
        names = [_unpacked_name(Path(name).name) for name in facts["relative_file_paths"]]
        return names, int(facts["message_count"])
    warnings.append("metadata.yaml cannot be read, so nothing says whether the bag is whole.")
    return [], 0


def _unpacked_name(name: str) -> str:
    return name.removesuffix(".zstd").removesuffix(".zst")


def _recording(name: str) -> str:
    return split[1] if (split := _SPLIT.fullmatch(name)) else name


def _other_splits(file: Path) -> int:
    splits = (_SPLIT.fullmatch(each.name) for each in file.parent.iterdir())
    numbers = {split[2] for split in splits if split and split[1] == _recording(file.name)}
    return max(len(numbers) - 1, 0)


def _no_bag_here(folder: Path) -> str:
    inside = [file.parent for file in folder.glob("*/metadata.yaml")]
    inside += [file for file in folder.iterdir() if file.suffix.lower() in _OTHER_LOGS]
    advice = f"; did you mean {' or '.join(sorted(map(str, inside))[:5])}?" if inside else ""
    return f"this folder holds no readable .mcap or .db3 file{advice}"


def _open_file(file: Path, scratch: Path, stack: ExitStack, warnings: list[str]) -> Part:
    if _start_of(file).startswith(ZSTD):
        file = _unpack(file, scratch / f"{file.stem}")
    start = _start_of(file)
    if start.startswith(_MCAP):
        return open_mcap(file, warnings)
    if start.startswith(_SQLITE):
        return open_sqlite(file, scratch / "copy of it", warnings)
    if start.startswith(_ROS1):
        return open_ros1(file, stack, warnings)
    warnings.append(f"{file.name} is empty or not a bag file, and was left out.")
    return Part(Counter(), lambda topics: iter(()), {})


def _start_of(file: Path) -> bytes:
    with file.open("rb") as stream:
        return stream.read(16)


def _unpack(file: Path, target: Path) -> Path:
    """As far as it goes: the reader of what comes out notices if that is not the end."""
    zstandard = require("zstandard", "a compressed bag")
    with file.open("rb") as packed, target.open("wb") as plain, suppress(zstandard.ZstdError):
        reader = zstandard.ZstdDecompressor().stream_reader(packed, read_across_frames=True)
        while block := reader.read1(1 << 17):
            plain.write(block)
            if plain.tell() > MAX_UNPACKED:
                raise InputError(f"{file.name} unpacks to over {MAX_UNPACKED / 1e9:.0f} GB")
    return target
