"""Ctrl+C during the checks ends only them, and keeps the plain fit."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from adhfit.checks.answer.waiting import Waiter, awaited_by
from adhfit.console import printable
from adhfit.fitting.result import Fit
from adhfit.reporting.text.allowance import UNCHECKED
from adhfit.reporting.text.terminal import plain_fit_text

INTERRUPTED = 130


@contextmanager
def keeping_the_plain_fit() -> Iterator[None]:
    """At any other time, and when it is pressed again, Ctrl+C ends the command as usual."""
    waiter = Waiter(_show)

    def on_interrupt(*_: object) -> None:
        if waiter.stopped.is_set() or not waiter.checking:
            raise KeyboardInterrupt
        waiter.stopped.set()

    # Only the main thread gets signals; and a job in the background ignores this one.
    is_interruptible = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    listens = is_interruptible and threading.current_thread() is threading.main_thread()
    if listens:
        signal.signal(signal.SIGINT, on_interrupt)
    try:
        with awaited_by(waiter):
            yield
    finally:
        if listens:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    if waiter.stopped.is_set():
        print(f"Note: You stopped the checks. {UNCHECKED}", file=sys.stderr)
        raise typer.Exit(INTERRUPTED)


def _show(plain: Fit) -> None:
    print(printable(f"\n{plain_fit_text(plain)}\n"), file=sys.stderr, flush=True)
