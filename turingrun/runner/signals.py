"""TERM, USR1 and Ctrl-C as a request to save and stop."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from types import FrameType

STOPPING = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)


class Interrupted(BaseException):
    """A sweep stopped on a signal. What was finished is kept, and what was under way has a checkpoint."""

    def __init__(self, number: int) -> None:
        super().__init__("interrupted; the same command resumes")
        self.number = number


class StopRequest:
    def __init__(self) -> None:
        self.number: int | None = None

    def __call__(self) -> bool:
        return self.number is not None

    def check(self) -> None:
        if self.number is not None:
            raise Interrupted(self.number)

    def handle(self, number: int, frame: FrameType | None) -> None:
        """A second Ctrl-C does not wait for the checkpoints."""
        if self.number == number == signal.SIGINT:
            raise Interrupted(number)
        self.number = self.number or number


@contextmanager
def _handled_by(handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    """Only the main thread can receive signals; elsewhere none ever comes."""
    main = threading.current_thread() is threading.main_thread()
    previous = {number: signal.signal(number, handler) for number in STOPPING if main}
    try:
        yield
    finally:
        for number, former in previous.items():
            signal.signal(number, signal.SIG_DFL if former is None else former)


@contextmanager
def stop_requests() -> Iterator[StopRequest]:
    """For work that has something to save: a signal is noted, and the work looks for it."""
    request = StopRequest()
    with _handled_by(request.handle):
        yield request


def interruptible() -> AbstractContextManager[None]:
    """For all other work: a signal raises Interrupted at once."""

    def interrupt(number: int, frame: FrameType | None) -> None:
        raise Interrupted(number)

    return _handled_by(interrupt)
