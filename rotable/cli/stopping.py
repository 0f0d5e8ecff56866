"""Ending a command on Ctrl-C or SIGTERM."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def stopping_on(number: signal.Signals) -> Iterator[None]:
    """Let this signal unwind the stack, even where DuckDB or numba raise their own error in its place."""
    stop = KeyboardInterrupt() if number == signal.SIGINT else SystemExit(128 + number)
    has_come = False

    def handle(*_: object) -> None:
        nonlocal has_come
        has_come = True
        raise stop

    try:
        with handling(number, handle):
            yield
    except Exception:
        if has_come:
            raise stop from None
        raise


@contextmanager
def handling(number: signal.Signals, handler: Callable[..., None] | signal.Handlers) -> Iterator[None]:
    previous = signal.getsignal(number)
    if previous != signal.SIG_IGN:  # a shell shields its background jobs from Ctrl-C
        signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, previous)
