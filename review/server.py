"""Serving the page on this machine."""

import secrets
import socket
from collections.abc import Callable

import uvicorn

from cedant.review.app import application
from cedant.review.session import Session
from cedant.schemas.errors import InputError
from cedant.schemas.words import _


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", port))
    except (OSError, OverflowError) as error:
        raise InputError(
            _(
                "Port {port} cannot be used ({cause}). Leave out --port, and a free one is taken.",
                port=port,
                cause=error,
            )
        ) from error


def serve_review(session: Session, port: int, announce: Callable[[str], None]) -> None:
    """Serve until the process is interrupted. The address is announced once it can be opened."""
    with _listening(port) as listener:
        token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
        settings = uvicorn.Config(
            application(session, token, port),
            lifespan="off",
            ws="none",
            log_level="error",
            proxy_headers=False,
            timeout_graceful_shutdown=3,
        )
        announce(f"http://127.0.0.1:{port}/?token={token}")
        try:
            uvicorn.Server(settings).run([listener])
        finally:
            if session.runner:
                session.runner.stop()
