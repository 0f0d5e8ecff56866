"""Child processes that end with their parent, however it ends, and the messages between the two.

A child holds the reading end of a pipe from its parent. The system closes the other end when the parent
dies, even by SIGKILL, and the child then stops. The child's output carries its messages as marked lines
of JSON; anything else that it prints goes to a log file.
"""

import gc
import json
import os
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn

Message = dict[str, Any]

_MARK = b"@rotable "
_LOG_BYTES = 2_000_000
_GRACE_SECONDS = 10


class Child:
    """A module running as `python -m`, seen from its parent."""

    def __init__(
        self, command: list[str], environment: Mapping[str, str], log: Path, folder: Path | None = None
    ) -> None:
        self.log = log
        self._messages: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", *command],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            bufsize=-1,
            env=environment,
            cwd=folder,
            # Ctrl-C must reach the parent alone, which stops its children in order. Windows has the flag.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._reader = threading.Thread(target=self._read_output, daemon=True)
        self._reader.start()

    def __enter__(self) -> "Child":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def status(self) -> int | None:
        """The exit status, negative for a signal; None while it runs."""
        return self._process.poll()

    def send(self, **request: Any) -> None:
        assert self._process.stdin
        with suppress(OSError):  # `messages` reports a child that has died
            self._process.stdin.write(json.dumps(request).encode() + b"\n")
            self._process.stdin.flush()

    def messages(self, until: Callable[[], bool] = lambda: False) -> Iterator[Message]:
        """What the child tells, until it ends, or falls silent while `until` holds."""
        while True:
            try:
                message = self._messages.get(timeout=0.2)
            except queue.Empty:
                if self.status is not None:  # a child of its own may still hold its output open
                    self._reader.join(1)
                if self._messages.empty() and (self.status is not None or until()):
                    return
                continue
            if message is None:
                self._process.wait()
                return
            yield message

    def stop(self) -> None:
        """Ask it to stop, then insist."""
        try:
            if sys.platform != "win32":  # there it would be killed outright, and leave its descendants
                self._process.terminate()
                self.wait(_GRACE_SECONDS)
        finally:
            self.cut_off()

    def cut_off(self) -> None:
        """End it now, with its descendants."""
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()
        self.wait(1)
        self._process.kill()
        self._process.wait()

    def wait(self, seconds: float) -> None:
        """Give it this long to end by itself."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(seconds)

    def _read_output(self) -> None:
        assert self._process.stdout
        with self._process.stdout as output:
            for line in output:
                text, mark, message = line.partition(_MARK)
                if mark and not text:
                    with suppress(ValueError):
                        self._messages.put(json.loads(message))
                        continue
                if line.strip():
                    _append(self.log, line)
        self._messages.put(None)


def _append(log: Path, line: bytes) -> None:
    with suppress(OSError):  # a full disk must not stop us from reading the child's messages
        log.parent.mkdir(exist_ok=True)
        if log.exists() and log.stat().st_size > _LOG_BYTES:
            log.replace(log.with_suffix(".old.log"))
        with log.open("ab") as file:
            file.write(line)


def tell(kind: str, **details: Any) -> None:
    """In a child, or a child's child: send the parent a message."""
    with suppress(OSError):
        os.write(1, b"\n" + _MARK + json.dumps({"kind": kind, **details}).encode() + b"\n")


def follow_parent() -> "queue.SimpleQueue[Message]":
    """In a child: end when the parent does. Returns the queue on which the parent's requests arrive."""
    requests: queue.SimpleQueue[Message] = queue.SimpleQueue()
    pipe = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def listen() -> None:
        for line in pipe:
            requests.put(json.loads(line))
        leave(1)

    threading.Thread(target=listen, daemon=True).start()
    return requests


def leave(status: int) -> NoReturn:
    """In a child: end now, with all descendants, and skip the second that Python spends tidying up."""
    import psutil

    try:
        for descendant in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                descendant.kill()
        sys.stdout.flush()
    finally:
        os._exit(status)


@contextmanager
def quick_imports() -> Iterator[None]:
    """Spare large imports the garbage collector, which would scan their lasting objects again and again."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(50_000)  # the libraries go on loading themselves on first use
        gc.enable()
