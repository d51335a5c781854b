"""Starts the server, on this machine alone."""

import secrets
import signal
import socket
import sys
import tempfile
import webbrowser
from contextlib import suppress
from pathlib import Path

import uvicorn
from shiny import App

from adhfit.app.guard import HOST, Guard
from adhfit.app.page import page
from adhfit.app.session import run_session
from adhfit.errors import InputError


def serve(port: int, opens_browser: bool) -> None:
    """Serve until interrupted. Every upload lives in one temporary folder, which goes at the end."""
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        raise InputError(f"Port {port} cannot be used ({error.strerror}). Leave out --port, or give another.") from None
    port, token = listener.getsockname()[1], secrets.token_urlsafe(32)
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):  # as when the terminal's window is closed
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: sys.exit(0))
    with listener, tempfile.TemporaryDirectory(prefix="adhfit-", ignore_cleanup_errors=True) as tempfile.tempdir:
        app = App(page(), run_session, static_assets={"/static": Path(__file__).parent / "static"})
        config = uvicorn.Config(Guard(app, port, token), log_level="warning", timeout_graceful_shutdown=2)
        address = f"http://{HOST}:{port}/?token={token}"
        print(f"adhfit is at {address}\nPress Ctrl+C to stop it.", flush=True)
        if opens_browser:
            webbrowser.open(address)
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])
