"""Fuzz the parsers that this package has of its own, with atheris.

    python -m bench.fuzz [PARSER ...] [--seconds 120] [--findings FOLDER] [--seeds FOLDER]

A parser may refuse its input with its own error. Any other exception, a warning, an input that
takes over 10 s, and more than 1 GB of memory are findings. Each is saved, and the status is 1.
"""

import argparse
import io
import json
import random
import re
import struct
import subprocess
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import redirect_stderr, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import atheris
import numpy as np

with atheris.instrument_imports(include=["multicbf_ros"]), redirect_stderr(io.StringIO()):
    from bench import long_log
    from multicbf_ros.analysis.errors import InputError
    from multicbf_ros.analysis.logs.bags.files.part import Topic, scanned
    from multicbf_ros.analysis.logs.bags.flight import flight_of, read_streams
    from multicbf_ros.analysis.logs.bags.layouts import LAYOUTS, can_decode
    from multicbf_ros.analysis.logs.doubts import check_against_room
    from multicbf_ros.analysis.logs.model import Log, LogOptions, no_progress
    from multicbf_ros.analysis.logs.reader import read_log
    from multicbf_ros.analysis.report.findings import examine
    from multicbf_ros.analysis.report.summary import as_text
    from multicbf_ros.flight.config import Config, ConfigError
    from multicbf_ros.flight.safety_filter import SafetyFilter
    from multicbf_ros.nodes import wire
    from multicbf_ros.resources import share_path

CAPS = ("-timeout=10", "-rss_limit_mb=1024", "-malloc_limit_mb=1024")
CONFIG = Config.from_yaml(share_path("config/safety_filter.yaml"))
_ROWS = "".join(f"{n},{n / 10},{n / 50},0,1,0,0,0,1\n" for n in range(6))
_TABLES = (
    "frame,t [s],x,y,z,qx,qy,qz,qw\n" + _ROWS,
    ("a;time;x [mm];y;z;safe_ax;safe_ay;safe_az;status\n" + _ROWS.replace(",", ";")),
    "timestamp,timestamp_sample,x,y,z,vx,vy,xy_valid,z_valid\n" + _ROWS,
    "Timestamp,pm.vbat,kalman.stateX,kalman.stateY,kalman.stateZ,kalman.q1,kalman.q2,kalman.q3,"
    "kalman.q0\n" + _ROWS,
    "Objects\n10\n,,Global Angle a:a\nFrame,Sub Frame,TX,TY,TZ,RX,RY,RZ,RW\n,,mm,mm,mm\n" + _ROWS,
    "FREQUENCY\t10\nMARKER_NAMES\ta\tb\tc\n" + _ROWS.replace(",", "\t"),
    re.sub(r"(?m)^\d,", "", _ROWS).replace(",", " "),
    "t,x,y,z\n2024/03/05/10:00:00.1,0,0,1\n#N/A,3,0,1\n2024-03-05 10:00:01Z,0,0,1\n",
)
_EDGES = [*map(repr, (0.0, -1.0, 1e-320, 1e-200, 1e-9, 1e5, 9e8, -9e8, 1e19, 1e308)), "inf", "nan"]
_WORDS = [
    *_EDGES,
    "",
    "#N/A",
    '"',
    "9" * 400,
    "[" * 400,
    ".inf",
    ".nan",
    "true",
    "*a",
    "&a 1",
    "0x1",
]
_TYPES = [kind for kind in LAYOUTS if can_decode(Topic("", kind), {})]


def _judged(read: Callable[[], Log]) -> None:
    with suppress(InputError):
        log = read()
        check_against_room(log, CONFIG.box, CONFIG.ground_height)
        findings = examine(log, CONFIG)
        as_text(findings)
        json.dumps(findings.as_json(), allow_nan=False)


def _log_file(file: Path) -> None:
    _judged(lambda: read_log(file))


def _messages(file: Path) -> None:
    """The first byte picks the type and a topic beside it; the rest is messages between marks."""
    first, *messages = file.read_bytes().split(b"||")
    if not first:
        return
    kind = _TYPES[first[0] % len(_TYPES)]
    topics = [Topic(name, kind, ros1=first[0] > 200) for name in ("/pose", "/nominal/accel")]

    def scan() -> Iterator[tuple[Topic, int, bytes]]:
        for number, data in enumerate(messages):
            yield topics[0], number * 10**8, data
            yield topics[1], number * 10**8, data
            yield Topic("/pose/odom", "nav_msgs/msg/Odometry"), number * 10**8, b"\0\1" + bytes(702)

    def read() -> Log:
        options = LogOptions({"state": "/pose" if len(first) == 1 else "/pose/odom"})
        with np.errstate(all="ignore"):  # as `read_log` has it
            choice, streams = read_streams([scanned(scan, {})], options, [], no_progress)
            return flight_of(choice, streams, options, [])

    _judged(read)


def _wire(file: Path) -> None:
    for reader in (each for each in vars(wire).values() if isinstance(each, wire.Reader)):
        with suppress(wire.Unreadable):
            reader.read(file.read_bytes())


def _parameters(file: Path) -> None:
    with suppress(ConfigError):
        SafetyFilter.from_yaml(file)


def _polygons(file: Path) -> None:
    text = file.read_bytes().decode(errors="replace")
    for name in ("fence.polygon", "keep_out.zone.polygon"):
        with suppress(ConfigError):
            SafetyFilter.from_dict(CONFIG.given | {name: text})


def _logs(scratch: Path, *names: str) -> Iterator[bytes]:
    """Six states in each format."""
    for name in names:
        long_log.write_log(path := scratch / name, 0.0005, name)
        yield (next(path.glob(f"{name}.*")) if path.is_dir() else path).read_bytes()


def _message_seeds(scratch: Path) -> Iterator[bytes]:
    for index in range(len(_TYPES)):
        for width in (60, 120, 720):
            messages = [b"\0\1\0\0" + bytes([n]) + bytes(width) for n in range(1, 4)]
            yield from (b"||".join([bytes([index] * more), *messages]) for more in (1, 2))
    for maker in (long_log.transforms, long_log.px4_odometry):
        records = list(maker(*long_log.flight(0.0005)))
        yield b"||".join([bytes([_TYPES.index(records[0][0][1])]), *(it[2] for it in records)])


# The parser, and the inputs that its search starts from.
PARSERS: dict[str, tuple[Callable[[Path], None], Callable[[Path], Iterator[bytes]]]] = {
    "tables": (
        _log_file,
        lambda scratch: iter([*map(str.encode, _TABLES), *_logs(scratch, "Motive", "echo")]),
    ),
    "cdr": (_messages, _message_seeds),
    "storage": (_log_file, lambda scratch: _logs(scratch, "MCAP", "SQLite", "tf", "ROS1")),
    "autopilots": (_log_file, lambda scratch: _logs(scratch, "ULog", "bin", "tlog")),
    "wire": (_wire, _message_seeds),
    "parameters": (
        _parameters,
        lambda _: (file.read_bytes() for file in share_path("config").glob("*.yaml")),
    ),
    "polygons": (
        _polygons,
        lambda _: iter(
            [b"[[-3, -3], [6, -3], [6, 3], [1, 1], [-3, 5]]", b"[[0,0],[1,0],[.5,1e0]]"]
        ),
    ),
}


def mutate(data: bytes, longest: int, seed: int) -> bytes:
    """Half the time, put an extreme value in a number's place, as flipping bits seldom does."""
    rng = random.Random(seed)
    if len(data) < 8 or rng.random() < 0.5:
        return atheris.Mutate(data, longest)
    if b"\0" not in data and (numbers := re.findall(rb"-?[\d.]+", data)):
        pattern = rb"(?<![\d.])" + re.escape(rng.choice(numbers)) + rb"(?![\d.])"
        word = rng.choice(_WORDS).encode()
        changed = re.sub(pattern, lambda old: word if rng.random() < 0.7 else old[0], data)
        return changed[:longest]
    value = float(rng.choice(_EDGES))
    packed = rng.choice(
        [
            struct.pack("<d", value),
            struct.pack("<f", value if abs(value) != 1e308 else 3e38),
            b"\xff" * 4,
        ]
    )
    start = rng.choice([index for index in range(0, len(data) - 7) if data[index]] or [0])
    start = max(start - rng.randrange(8), 0)
    return data[:start] + packed + data[start + len(packed) :]


def search(name: str, scratch: Path, findings: Path, flags: list[str]) -> None:
    """Runs until libFuzzer ends the process. One input is kept for each line that raised."""
    parse, seeds = PARSERS[name]
    (corpus := scratch / "corpus").mkdir()
    for number, seed in enumerate(seeds(scratch)):
        (corpus / str(number)).write_bytes(seed)
    warnings.simplefilter("error", RuntimeWarning)

    def attempt(data: bytes) -> None:
        (file := scratch / "input").write_bytes(data)
        try:
            parse(file)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            ours = [each for each in frames if "multicbf_ros" in each.filename] or frames
            saved = findings / f"{name}-{Path(ours[-1].filename).stem}-{ours[-1].lineno}"
            if not saved.exists():
                saved.write_bytes(data)
                saved.with_suffix(".txt").write_text(traceback.format_exc())

    options = [
        f"-artifact_prefix={findings}/{name}-",
        "-seed=1",
        "-len_control=0",
        "-print_final_stats=1",
        *CAPS,
    ]
    atheris.Setup([sys.argv[0], *options, str(corpus), *flags], attempt, custom_mutator=mutate)
    atheris.Fuzz()


def main() -> int:
    """Print one row for each parser."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parsers", nargs="*", metavar="PARSER", help=", ".join(PARSERS))
    parser.add_argument("--seconds", type=int, default=120, help="for each parser")
    parser.add_argument("--findings", type=Path, default=Path("fuzz_findings"))
    parser.add_argument("--seeds", help="a folder of more inputs to start from")
    parser.add_argument("--scratch", type=Path, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if unknown := set(args.parsers) - set(PARSERS):
        parser.error(f"no such parser: {', '.join(unknown)}")
    flags = [f"-max_total_time={args.seconds}", *[args.seeds] * bool(args.seeds)]
    if args.scratch:
        search(args.parsers[0], args.scratch, args.findings, flags)
    args.findings.mkdir(exist_ok=True)
    failed = False
    print("| parser | inputs | findings |\n|---|---|---|")
    for name in args.parsers or PARSERS:
        with TemporaryDirectory() as scratch:
            command = [sys.executable, "-m", "bench.fuzz", name, f"--scratch={scratch}"]
            command += [f"--seconds={args.seconds}", f"--findings={args.findings}"]
            command += [f"--seeds={args.seeds}"] * bool(args.seeds)
            child = subprocess.run(command, capture_output=True, text=True, errors="replace")
        found = [each for each in args.findings.glob(f"{name}-*") if not each.suffix]
        runs = re.search(r"number_of_executed_units: (\d+)", child.stderr)
        if child.returncode:
            print(child.stderr[-2000:], file=sys.stderr)
        failed |= bool(found or child.returncode)
        print(f"| {name} | {runs[1] if runs else 'none'} | {len(found)} |", flush=True)
    return int(failed)


if __name__ == "__main__":
    raise SystemExit(main())
