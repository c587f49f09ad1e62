"""Finding or starting a Prefect server, without importing Prefect."""

import os
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from filelock import FileLock, Timeout

from cedant.flows.environment import LOOPBACK, WITHOUT_PREFECT, check_dotenv, home, prepare_environment, usable_proxies
from cedant.flows.job import progress
from cedant.flows.secret import server_secret
from cedant.schemas.errors import CedantError, InputError
from cedant.schemas.words import _

STARTUP_SECONDS = 300
_LOG_BYTES = 5 * 1024**2


def _is_up(url: str) -> bool:
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{url}/health", timeout=5) as reply:
            return bool(reply.read(16) == b"true")
    except OSError:
        return False


def _served_url() -> str | None:
    """The address of the server that `cedant serve` has up.

    One that was killed leaves its address behind, where another user's program could answer and be sent the secret.
    """
    try:
        url = (home() / "server.url").read_text(encoding="utf-8")
        with FileLock(home() / "serving.lock", blocking=False):
            return None
    except Timeout:
        return url if _is_up(url) else None
    except OSError:
        return None


def configured_api() -> str | None:
    """PREFECT_API_URL, or the address of the server that `cedant serve` has up."""
    return os.environ.get("PREFECT_API_URL") or _served_url()


def _is_served_here(url: str) -> bool:
    with suppress(ValueError):
        served, wanted = _served_url(), urlsplit(url)
        return served is not None and wanted.hostname in LOOPBACK and wanted.port == urlsplit(served).port
    return False


@dataclass
class Server:
    """A Prefect API, with its `secret` if it is cedant's own. `process` is set when this command started it."""

    url: str
    secret: str | None = field(default=None, repr=False)
    is_temporary: bool = False
    process: subprocess.Popen[bytes] | None = None
    starting: FileLock | None = None

    def start(self) -> None:
        """Start its process, which lets in only those who have the secret and come from its own pages."""
        log, port = home() / "server.log", urlsplit(self.url).port
        settings = {
            "PREFECT_API_URL": self.url,
            "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": f"http://127.0.0.1:{port},http://localhost:{port}",
            **dict.fromkeys(("PREFECT_SERVER_API_AUTH_STRING", "PREFECT_API_AUTH_STRING"), self.secret or ""),
        }
        script, kind = Path(__file__).with_name("server_process.py"), "temporary" if self.is_temporary else "full"
        with log.open("ab" if log.exists() and log.stat().st_size < _LOG_BYTES else "wb") as output:
            self.process = subprocess.Popen(
                [sys.executable, "-P", str(script), str(port), kind],
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=subprocess.STDOUT,
                env=os.environ | settings,
            )

    @property
    def has_died(self) -> bool:
        return self.process is not None and self.process.poll() is not None

    def wait(self) -> None:
        """Return once it answers."""
        deadline = time.monotonic() + STARTUP_SECONDS
        while self.process and not _is_up(self.url):
            if self.has_died or time.monotonic() > deadline:
                raise CedantError(
                    _(
                        "Prefect's server did not start: see {log}. {remedy}",
                        log=home() / "server.log",
                        remedy=WITHOUT_PREFECT,
                    )
                )
            time.sleep(0.05)
        if self.starting:
            self.starting.release()

    def stop(self) -> None:
        """Stop its process. Closing its input is what does that."""
        if self.process:
            try:
                self.process.communicate(timeout=10)
            except subprocess.TimeoutExpired:
                self.process.kill()
                self.process.wait()


def _free_port(wanted: int) -> int:
    with socket.socket() as probe:
        if os.name != "nt":  # a server that has just stopped leaves its port waiting
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", wanted))
        except (OSError, OverflowError) as error:
            raise InputError(
                _("Port {port} cannot be used ({cause}). Choose another with --port.", port=wanted, cause=error)
            ) from error
        return int(probe.getsockname()[1])


def _announce(stack: ExitStack, url: str) -> None:
    """Let this user's other commands find the server, unless they have one already."""
    with suppress(Timeout):
        stack.enter_context(FileLock(home() / "serving.lock", timeout=1))
        (home() / "server.url").write_text(url, encoding="utf-8")
        stack.callback((home() / "server.url").unlink, missing_ok=True)


@contextmanager
def prefect_server(port: int | None = None) -> Iterator[Server]:
    """The configured server, or one on loopback until the block ends. Given a port, it schedules and has the UI."""
    prepare_environment()
    check_dotenv()
    with ExitStack() as stack:
        stack.enter_context(usable_proxies(url := configured_api()))
        if url:
            yield Server(url, server_secret() if _is_served_here(url) else None)
            return
        progress.info(_("Starting Prefect…"))
        home().mkdir(mode=0o700, parents=True, exist_ok=True)
        # Two servers must not create the database at once.
        starting = stack.enter_context(FileLock(home() / "starting.lock"))
        url = f"http://127.0.0.1:{_free_port(port or 0)}/api"
        server = Server(url, server_secret(), is_temporary=port is None, starting=starting)
        server.start()
        stack.callback(server.stop)
        if port is not None:
            _announce(stack, url)
        yield server
