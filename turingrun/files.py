"""Writing files so that a crash leaves either the old one or the new one, and locking them."""

import errno
import fcntl
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

UNFINISHED = ".unfinished"


@contextmanager
def published(path: Path, *, sync: bool = True) -> Iterator[Path]:
    """Yield a temporary name beside `path`; when the block ends well, sync that file and rename it."""
    temporary = path.with_name(f".{path.name[:100]}.{socket.gethostname()}.{os.getpid()}{UNFINISHED}")
    try:
        yield temporary
        if sync:
            _sync(temporary)
        temporary.replace(path)
        if sync:
            with suppress(OSError):  # some file systems cannot sync a folder
                _sync(path.parent)
    finally:
        with suppress(OSError):
            temporary.unlink(missing_ok=True)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def locked(path: Path, *, wait: bool = True) -> Iterator[None]:
    """Hold a lock that dies with its process. Without `wait`, raises BlockingIOError if it is taken.

    On a file system without locks the block runs unlocked. Locks only save doing work twice: every file
    appears by rename.
    """
    with path.open("a") as handle:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except OSError as error:
            if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
                raise
        yield
