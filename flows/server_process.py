"""The script that runs Prefect's server. It stops when its input closes, so it never outlives the command."""

import os
import signal
import sys
import threading
from collections.abc import Awaitable, Callable
from typing import Any
from urllib.parse import urlsplit

Application = Callable[[Any, Any, Any], Awaitable[None]]


def own_pages_only(app: Application, port: int) -> Application:
    """Refuse what a browser sends for another site, or to a name that only points here."""
    own = (f"http://127.0.0.1:{port}", f"http://localhost:{port}")

    async def guarded(scope: Any, receive: Any, send: Any) -> None:
        headers = {name.decode("latin-1"): value.decode("latin-1") for name, value in scope.get("headers", ())}
        addressed = f"http://{headers.get('host', '')}"
        is_here = addressed.count("[") == 0 and urlsplit(addressed).hostname in ("127.0.0.1", "localhost")
        if scope["type"] == "lifespan" or (is_here and headers.get("origin", addressed) in (*own, addressed)):
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await send({"type": "http.response.start", "status": 403, "headers": []})
            await send({"type": "http.response.body", "body": b"This server answers its own pages only."})

    return guarded


def main(port: int, temporary: bool) -> None:
    """Serve on loopback. A temporary server has no scheduler and no UI."""
    import uvicorn
    from prefect.server.api.server import create_app

    app = own_pages_only(create_app(ephemeral=temporary, final=True), port)
    server = uvicorn.Server(
        uvicorn.Config(app, host="127.0.0.1", port=port, log_level="warning", timeout_graceful_shutdown=3)
    )
    # Off the main thread uvicorn leaves signals alone: on Ctrl+C, the command still needs it to record the end.
    serving = threading.Thread(target=server.run)
    serving.start()

    def stop_with_the_command() -> None:
        os.read(sys.stdin.fileno(), 1)
        server.should_exit = True

    threading.Thread(target=stop_with_the_command, daemon=True).start()
    serving.join()
    os._exit(0 if server.started else 1)  # the database is closed, and unloading Prefect takes a second


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    main(int(sys.argv[1]), sys.argv[2] == "temporary")
