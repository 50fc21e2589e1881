"""Write one flight as each program would log it, for the tests and the benchmarks.

The flight is in ENU and FLU. These turn it by formulas of their own, and not by the readers'.
"""

import struct
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from multicbf_ros.analysis.logs.model import States

BOOT = 20.0  # s on the autopilot's clock at the first state
EPOCH = 1_800_000_000  # s
GRAVITY = 9.81  # m/s²
_ULOG_TYPES = {"f": "float", "u": "uint64_t", "b": "bool"}


def ned(vectors: np.ndarray) -> np.ndarray:
    """From east-north-up."""
    return vectors[:, [1, 0, 2]] * (1, 1, -1)


def frd(vectors: np.ndarray) -> np.ndarray:
    """From forward-left-up."""
    return vectors * (1, -1, -1)


def ned_attitude(quaternions: np.ndarray) -> Rotation:
    """From forward-right-down to north-east-down."""
    world, body = Rotation.from_quat([1.0, 1.0, 0, 0]), Rotation.from_quat([1.0, 0, 0, 0])
    return world * Rotation.from_quat(quaternions) * body


def w_first(attitude: Rotation) -> np.ndarray:
    """Quaternions in the order of PX4 and MAVLink."""
    return attitude.as_quat()[:, [3, 0, 1, 2]]


def aim(accel: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The attitude that gives these accelerations, and a throttle that hovers at 0.4."""
    force = accel + (0, 0, GRAVITY)
    size = np.linalg.norm(force, axis=1)
    halfway = np.column_stack([-force[:, 1], force[:, 0], 0 * size, size + force[:, 2]])
    return Rotation.from_quat(halfway).as_quat(), 0.4 * size / GRAVITY


def px4_topics(states: States, accel: np.ndarray) -> dict[str, dict[str, np.ndarray]]:
    """The fields of the topics that PX4 logs; `accel` is the setpoint at each state."""
    stamps = {"timestamp": np.rint(1e6 * (BOOT + states.time)).astype(np.uint64)}
    valid = dict.fromkeys(("xy_valid", "z_valid"), np.ones(len(states.time), dtype=bool))
    motion = np.hstack([ned(states.position), ned(states.velocity)])
    attitude, throttle = aim(accel)
    return {
        "vehicle_local_position": stamps
        | dict(zip(["x", "y", "z", "vx", "vy", "vz"], motion.T, strict=True))
        | valid,
        "vehicle_attitude": stamps | {"q": w_first(ned_attitude(states.orientation))},
        "vehicle_attitude_setpoint": stamps
        | {"q_d": w_first(ned_attitude(attitude)), "thrust_body": np.outer(throttle, (0, 0, -1))},
    }


def write_ulog(path: Path, topics: Mapping[str, Mapping[str, np.ndarray]]) -> Path:
    """Each topic's messages lie together, which the format allows."""

    def record(kind: str, body: bytes) -> bytes:
        return struct.pack("<Hc", len(body), kind.encode()) + body

    with path.open("wb") as file:
        file.write(b"ULog\x01\x12\x35\x01" + bytes(8) + record("B", bytes(40)))
        for name, fields in topics.items():
            parts = [
                _ULOG_TYPES[each.dtype.kind]
                + "".join(f"[{n}]" for n in each.shape[1:])
                + f" {key};"
                for key, each in fields.items()
            ]
            file.write(record("F", f"{name}:{''.join(parts)}".encode()))
        for number, (name, fields) in enumerate(topics.items()):
            file.write(record("A", struct.pack("<BH", 0, number) + name.encode()))
            rows = _packed(
                [it.astype("<f4") if it.dtype.kind == "f" else it for it in fields.values()]
            )
            file.write(_behind(struct.pack("<HcH", rows.shape[1] + 2, b"D", number), rows))
    return path


def dataflash_messages(states: States, accel: np.ndarray) -> dict[str, dict[str, np.ndarray]]:
    """The fields of the messages that ArduCopter logs, with a second EKF core that is 9 m off."""
    stamps = np.rint(1e6 * (BOOT + states.time)).astype(np.uint64)
    motion = np.hstack([ned(states.position), ned(states.velocity)])
    core = np.tile(np.uint8([0, 1]), len(stamps))
    cores = np.repeat(motion, 2, axis=0) + np.outer(core, (9, 0, 0, 0, 0, 0))
    angles = ned_attitude(states.orientation).as_euler("xyz", degrees=True)

    def named(names: str, values: np.ndarray) -> dict[str, np.ndarray]:
        return dict(zip(names.split(), values.astype("<f4").T, strict=True))

    return {
        "XKF1": {"TimeUS": np.repeat(stamps, 2), "C": core} | named("PN PE PD VN VE VD", cores),
        "ATT": {"TimeUS": stamps} | named("Roll Pitch Yaw", angles),
    } | {
        f"PSC{axis}": {"TimeUS": stamps} | named(f"TA{axis}", column[:, None])
        for axis, column in zip("NED", ned(accel).T, strict=True)
    }


def write_dataflash(path: Path, messages: Mapping[str, Mapping[str, np.ndarray]]) -> Path:
    """Each type's messages lie together, behind their format."""
    codes = {"uint64": "Q", "uint8": "B", "float32": "f", "bytes128": "N"}

    def form(number: int, length: int, *texts: str) -> bytes:
        return b"\xa3\x95\x80" + struct.pack("BB4s16s64s", number, length, *map(str.encode, texts))

    with path.open("wb") as file:
        file.write(form(128, 89, "FMT", "BBnNZ", "Type,Length,Name,Format,Columns"))
        for number, (name, fields) in enumerate(messages.items(), start=1):
            rows = _packed(list(fields.values()))
            layout = "".join(codes[each.dtype.name] for each in fields.values())
            file.write(form(number, rows.shape[1] + 3, name, layout, ",".join(fields)))
            file.write(_behind(bytes([0xA3, 0x95, number]), rows))
    return path


def mavlink_packets(states: States, accel: np.ndarray, system: int = 1, version: int = 2):
    """The time of arrival, s, and the bytes of each packet. pymavlink encodes them."""
    from pymavlink.dialects.v10 import common as first
    from pymavlink.dialects.v20 import common as second

    dialect = second if version == 2 else first
    vehicle, station = dialect.MAVLink(None, system), dialect.MAVLink(None, 255)
    angles = ned_attitude(states.orientation).as_euler("xyz")
    table = np.hstack([ned(states.position), ned(states.velocity), angles, ned(accel)])
    only_accel = 3135  # the type mask
    for time, row in zip(states.time.tolist(), map(np.ndarray.tolist, table), strict=True):
        boot, now = round(1000 * (BOOT + time)), EPOCH + time
        yield now, vehicle.local_position_ned_encode(boot, *row[:6]).pack(vehicle)
        yield now, vehicle.attitude_encode(boot, *row[6:9], 0, 0, 0).pack(vehicle)
        fields = (0, system, 0, 1, only_accel, *[0] * 6, *row[9:], 0, 0)
        yield now, station.set_position_target_local_ned_encode(*fields).pack(station)


def write_tlog(path: Path, packets) -> Path:
    """`packets` are as `mavlink_packets` gives them."""
    with path.open("wb") as file:
        file.writelines(struct.pack(">Q", round(1e6 * time)) + data for time, data in packets)
    return path


def _packed(fields: list[np.ndarray]) -> np.ndarray:
    rows = [np.ascontiguousarray(each).view(np.uint8).reshape(len(each), -1) for each in fields]
    return np.hstack(rows)


def _behind(head: bytes, rows: np.ndarray) -> bytes:
    return np.hstack([np.tile(np.frombuffer(head, np.uint8), (len(rows), 1)), rows]).tobytes()
