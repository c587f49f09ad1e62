"""Real servers on loopback, for tests: cedant's own, a team's Prefect, and one that receives notifications."""

import os
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx

from support.closings import CEDANT, wait_for


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def client(port, secret=None):
    auth = tuple(secret.split(":", 1)) if secret else None
    return httpx.Client(base_url=f"http://127.0.0.1:{port}", auth=auth, trust_env=False, timeout=60)


@contextmanager
def serving(file, log, *arguments, **environment):
    """`cedant serve`, once it has announced its next run."""
    with log.open("wb") as output:
        command = [*CEDANT, "serve", str(file), *map(str, arguments)]
        process = subprocess.Popen(command, stdout=output, stderr=output, env=os.environ | environment)
    try:
        wait_for(lambda: "Next run" in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        yield process
    finally:
        process.terminate()
        process.wait(60)


class TeamServer:
    """`prefect server start`, with a password and a database of its own."""

    def __init__(self, folder, secret="team:password"):
        self.folder, self.secret, self.port = folder, secret, free_port()
        self.url = f"http://127.0.0.1:{self.port}/api"

    def _answers(self):
        with suppress(httpx.HTTPError), client(self.port) as api:
            return api.get("/api/health").is_success

    def start(self):
        settings = {
            "PREFECT_HOME": str(self.folder),
            "PREFECT_API_URL": self.url,
            "PREFECT_SERVER_API_AUTH_STRING": self.secret,
            "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
            "PREFECT_UI_ENABLED": "false",
            "DO_NOT_TRACK": "1",
        }
        command = [sys.executable, "-m", "prefect", "server", "start", "--host", "127.0.0.1", "--port", str(self.port)]
        self.process = subprocess.Popen(
            command, env=os.environ | settings, cwd=self.folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        wait_for(self._answers)

    def stop(self):
        self.process.terminate()
        self.process.wait(60)
        wait_for(lambda: not self._answers())


@contextmanager
def receiving():
    """The address of a server that answers every request, and the list of what it has been sent."""
    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(self.rfile.read(int(self.headers.get("Content-Length", 0))).decode())
            self.send_response(200)
            self.end_headers()

        do_GET = do_CONNECT = do_POST

        def log_message(self, *_arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", received
        server.shutdown()
