"""A record on disk: numbered files that only grow, of which the oldest is deleted to make room.

Each entry is a line of JSON in a gzip member of its own, so it has a checksum and `zcat` reads the file.
Every start, and every failed write, begins a new file. A power cut can thus tear only a file's last entry.
"""

from __future__ import annotations

import gzip
import json
import os
import re
import shutil
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ..errors import InputError

LIMIT_BYTES = 256 * 2**20
SEGMENTS = 64  # files to a full record
RESERVE_BYTES = 16 * 2**20  # of the disk, which it leaves to the battery's state and to the system
LARGEST_ENTRY_BYTES = 64 * 2**20
BLOCK_BYTES = 4096

Entry = dict[str, Any]

_NAME = re.compile(r"[0-9]{10}\.jsonl\.gz")
_MAGIC = b"\x1f\x8b\x08"


def segments(folder: Path) -> list[Path]:
    """The oldest first."""
    return sorted(path for path in folder.iterdir() if _NAME.fullmatch(path.name))


class Appender:
    def __init__(self, folder: Path, limit_bytes: int = LIMIT_BYTES) -> None:
        self._folder, self._limit = folder, limit_bytes
        self._path: Path | None = None
        self._size = 0
        self._header: Entry = {}

    def append(self, header: Entry, entry: Entry) -> None:
        """Each file opens with the `header` of its entries. Raises OSError, and may be called again."""
        data, path, self._path = _packed(entry), self._path, None
        if path is None or header != self._header or self._size + len(data) > self._limit / SEGMENTS:
            data = _packed(header | {"time": entry["time"]}) + data
            path, self._size, self._header = self._next_path(len(data)), 0, header
        with path.open("r+b" if self._size else "xb") as file:
            file.seek(self._size)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if not self._size:
            _sync(self._folder)
        self._path, self._size = path, self._size + len(data)

    def _next_path(self, needed: int) -> Path:
        """Make room for a whole file."""
        self._folder.mkdir(parents=True, exist_ok=True)
        sizes = {path: path.stat().st_size for path in segments(self._folder)}
        number = max((int(path.name[:10]) for path in sizes), default=0) + 1
        needed = max(needed, self._limit // SEGMENTS)
        used = sum(_blocks(size) for size in sizes.values())
        short = RESERVE_BYTES + needed - shutil.disk_usage(self._folder).free
        if short > used / 2:  # something else fills the disk, and what happened before is worth keeping
            raise OSError(0, "the disk is nearly full")
        excess = max(used + needed - self._limit, short)
        for path, size in sizes.items():
            if excess > 0 or not size:
                path.unlink()
                excess -= _blocks(size)
        return self._folder / f"{number:010d}.jsonl.gz"


def entries(path: Path, on_damage: Callable[[], object] = lambda: None) -> Iterator[Entry]:
    """Those that are whole. After a damaged one it goes on with the next."""
    try:
        data = path.read_bytes()
    except FileNotFoundError:  # its gateway has just made room
        return
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=path) from None
    at, intact = 0, True
    while 0 <= at < len(data):
        entry, end = _unpacked(data, at)
        if entry is None and intact:
            on_damage()
        at, intact = (data.find(_MAGIC, at + 1), False) if entry is None else (end, True)
        if entry is not None:
            yield entry


def _packed(entry: Entry) -> bytes:
    return gzip.compress(json.dumps(entry, separators=(",", ":")).encode() + b"\n", 6, mtime=0)


def _unpacked(data: bytes, at: int) -> tuple[Entry | None, int]:
    """The entry that begins here, and where it ends."""
    stream, text = zlib.decompressobj(wbits=31), bytearray()
    try:
        while not stream.eof and at < len(data) and len(text) < LARGEST_ENTRY_BYTES:
            text += stream.decompress(chunk := data[at : at + BLOCK_BYTES])
            at += len(chunk)
        entry = json.loads(text) if stream.eof else None
    except (zlib.error, ValueError, RecursionError):
        return None, at
    return entry if isinstance(entry, dict) else None, at - len(stream.unused_data)


def _blocks(size: int) -> int:
    return -(-size // BLOCK_BYTES) * BLOCK_BYTES


def _sync(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
