"""Ending a command in order on Ctrl-C or SIGTERM."""

import signal
from collections.abc import Iterator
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

    previous = signal.getsignal(number)
    if previous != signal.SIG_IGN:  # a shell shields its background jobs from Ctrl-C
        signal.signal(number, handle)
    try:
        yield
    except Exception:
        if has_come:
            raise stop from None
        raise
    finally:
        signal.signal(number, previous)
