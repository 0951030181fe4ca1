"""Makes Ctrl-C and the system's requests to stop all end a command in the same, orderly way."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

INTERRUPTED = 130
"""The exit status that shells give to a program stopped by Ctrl-C."""

SECONDS_TO_TIDY_UP = 2
"""How long an interrupted command may take to remove its temporary files."""

STOP_SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
]


@contextmanager
def interruptible() -> Iterator[None]:
    """Turn a signal to stop into a `KeyboardInterrupt`.

    Signals that follow it closely are ignored, so that a second Ctrl-C cannot break off the
    tidying up. Those that were ignored already, as under `nohup`, stay ignored.
    """
    interrupted_at: float | None = None

    def interrupt(*_: object) -> None:
        nonlocal interrupted_at
        if interrupted_at is None or monotonic() - interrupted_at > SECONDS_TO_TIDY_UP:
            interrupted_at = monotonic()
            raise KeyboardInterrupt

    may_handle_signals = threading.current_thread() is threading.main_thread()
    previous = {
        number: signal.signal(number, interrupt)
        for number in STOP_SIGNALS
        if may_handle_signals and signal.getsignal(number) != signal.SIG_IGN
    }
    try:
        yield
    finally:
        # After an interruption the process is about to end, and no signal may break that off.
        for number, handler in previous.items():
            signal.signal(number, handler if interrupted_at is None else signal.SIG_IGN)
