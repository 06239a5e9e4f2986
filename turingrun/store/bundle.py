"""The container of part files and checkpoints: an uncompressed .npz, whose checksums show any damage."""

import json
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from turingrun.errors import TuringrunError
from turingrun.files import published

_HEADER = "header.json"
_NOTE_LENGTH = 16
_END_OF_ARCHIVE = b"PK\x05\x06"


class DamagedError(TuringrunError):
    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} is damaged")
        self.path = path


def write_bundle(path: Path, header: Mapping[str, Any], arrays: Iterable[tuple[str, np.ndarray]], note: float) -> None:
    """Publish by write, fsync and rename. `note` is a number that `read_note` finds without opening the archive."""
    with published(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        archive.comment = f"{note:{_NOTE_LENGTH}.8e}".encode()
        names: list[str] = []
        for name, array in arrays:
            with archive.open(f"{len(names)}.npy", "w", force_zip64=array.nbytes > 2**30) as member:
                np.lib.format.write_array(
                    member, array.astype(str) if array.dtype == object else array, allow_pickle=False
                )
            names.append(name)
        archive.writestr(_HEADER, json.dumps({**header, "arrays": names}))


def read_note(path: Path) -> float | None:
    """None if the file is truncated or gone."""
    try:
        with path.open("rb", buffering=0) as handle:
            handle.seek(-22 - _NOTE_LENGTH, 2)
            tail = handle.read()
        return float(tail[-_NOTE_LENGTH:]) if tail.startswith(_END_OF_ARCHIVE) else None
    except (OSError, ValueError):
        return None


class Bundle:
    """An open bundle. Any sign of damage is a DamagedError."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._guard():
            self._archive = zipfile.ZipFile(path)
            self.header = json.loads(self._archive.read(_HEADER))
            self._members = {name: f"{i}.npy" for i, name in enumerate(self.header.pop("arrays"))}

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except (FileNotFoundError, PermissionError, MemoryError):
            raise
        except Exception:  # zipfile, json and NumPy each have several ways of saying so
            raise DamagedError(self.path) from None

    def __enter__(self) -> "Bundle":
        return self

    def __exit__(self, *_: object) -> None:
        self._archive.close()

    @property
    def names(self) -> list[str]:
        return list(self._members)

    def read(self, name: str) -> np.ndarray:
        with self._guard(), self._archive.open(self._members[name]) as member:
            array: np.ndarray = np.lib.format.read_array(member, allow_pickle=False)
            if member.read(1):  # reaching the end is what compares the checksum
                raise DamagedError(self.path)
            return array

    def verify(self) -> None:
        with self._guard():
            if self._archive.testzip() is not None or set(self._members.values()) - set(self._archive.namelist()):
                raise DamagedError(self.path)
