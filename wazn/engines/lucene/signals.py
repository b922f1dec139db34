"""Giving an index its writes back before a signal ends or stops the process."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from wazn.errors import WaznError

_NAMES = (
    *("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGABRT", "SIGBREAK", "SIGUSR1", "SIGUSR2"),
    *("SIGALRM", "SIGVTALRM", "SIGPROF", "SIGXCPU", "SIGXFSZ", "SIGPIPE", "SIGIO", "SIGPWR"),
    *("SIGSTKFLT", "SIGSYS", "SIGTRAP", "SIGTSTP", "SIGTTIN", "SIGTTOU"),
)
"""The signals that end or stop a process by default, except those that report its own crash."""


class _Signalled(BaseException):
    """No `except Exception` on the way up may take a signal for a failed request."""


class SignalGuard:
    """Holds signals back until its block ends, and then delivers them.

    Python lets only the main thread catch signals, so in another thread this does nothing. A
    signal that the program handles itself is left to the program.
    """

    def __init__(self) -> None:
        self._caught: list[int] = []
        self._is_interruptible = False

    @contextmanager
    def holding(self) -> Iterator[None]:
        handlers = {number: signal.signal(number, self._catch) for number in _unhandled()}
        try:
            yield
        except _Signalled:
            name = signal.strsignal(self._caught[0])
            raise WaznError(f"a signal came ({name}), so nothing was switched") from None
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)
            for number in self._caught:
                signal.raise_signal(number)

    def interruptibly(self, work: Callable[[], None]) -> None:
        """Run the slow part of the block, which a signal cuts short."""
        self._is_interruptible = True
        try:
            if self._caught:
                raise _Signalled
            work()
        finally:
            self._is_interruptible = False

    def _catch(self, number: int, _: object) -> None:
        self._caught.append(number)
        if self._is_interruptible:
            self._is_interruptible = False
            raise _Signalled


def _unhandled() -> list[int]:
    if threading.current_thread() is not threading.main_thread():
        return []
    numbers = {getattr(signal, name) for name in _NAMES if hasattr(signal, name)}
    if hasattr(signal, "SIGRTMIN"):
        numbers |= {*range(signal.SIGRTMIN, signal.SIGRTMAX + 1)}
    return [
        n for n in numbers if signal.getsignal(n) in (signal.SIG_DFL, signal.default_int_handler)
    ]
