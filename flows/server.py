"""Finding or starting a Prefect server, without importing Prefect."""

import os
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from cedant.flows.job import progress
from cedant.schemas.errors import CedantError, InputError

STARTUP_SECONDS = 300
_LOG_BYTES = 5 * 1024**2


def home() -> Path:
    """Where cedant keeps Prefect's database and logs. No result depends on it."""
    return Path(os.environ.get("CEDANT_HOME") or Path.home() / ".cedant").absolute()


def private_environment() -> dict[str, str]:
    """The variables that keep Prefect from contacting anything that the user did not configure."""
    direct = ",".join(
        dict.fromkeys(
            [*filter(None, os.environ.get("no_proxy", os.environ.get("NO_PROXY", "")).split(",")), "127.0.0.1"]
        )
    )
    return {"PREFECT_SERVER_ANALYTICS_ENABLED": "false", "DO_NOT_TRACK": "1", "NO_PROXY": direct, "no_proxy": direct}


def prepare_environment() -> None:
    """Must come before Prefect's import, which reads these once."""
    os.environ.update(private_environment())
    if "prefect" not in sys.modules:
        os.environ.setdefault("PREFECT_HOME", str(home() / "prefect"))
        Path(os.environ["PREFECT_HOME"]).mkdir(parents=True, exist_ok=True)


def _is_up(url: str) -> bool:
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{url}/health", timeout=5) as reply:
            return bool(reply.read(16) == b"true")
    except OSError:
        return False


def configured_api() -> str | None:
    """PREFECT_API_URL, or the address of the server that `cedant serve` has up."""
    if url := os.environ.get("PREFECT_API_URL"):
        return url
    with suppress(OSError):
        url = (home() / "server.url").read_text(encoding="utf-8")
        return url if _is_up(url) else None
    return None


@dataclass
class Server:
    """A Prefect API. `process` is set when this command started it."""

    url: str
    process: subprocess.Popen[bytes] | None = None
    starting: FileLock | None = None

    def wait(self) -> None:
        """Return once it answers."""
        deadline = time.monotonic() + STARTUP_SECONDS
        while self.process and not _is_up(self.url):
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise CedantError(
                    f"Prefect's server did not start: see {home() / 'server.log'}. --direct runs without it."
                )
            time.sleep(0.05)
        if self.starting:
            self.starting.release()


def _free_port(wanted: int) -> int:
    with socket.socket() as probe:
        if os.name != "nt":  # a server that has just stopped leaves its port waiting
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", wanted))
        except (OSError, OverflowError) as error:
            raise InputError(f"Port {wanted} cannot be used ({error}). Choose another with --port.") from error
        return int(probe.getsockname()[1])


def _stop(process: subprocess.Popen[bytes]) -> None:
    try:
        process.communicate(timeout=10)  # closing its input is what stops it
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


@contextmanager
def prefect_server(port: int | None = None) -> Iterator[Server]:
    """The configured server, or one on loopback until the block ends. Given a port, it schedules and has the UI."""
    prepare_environment()
    if url := configured_api():
        yield Server(url)
        return
    progress.info("Starting Prefect…")
    home().mkdir(parents=True, exist_ok=True)
    log = home() / "server.log"
    with ExitStack() as stack:
        # Two servers must not create the database at once.
        starting = stack.enter_context(FileLock(home() / "starting.lock"))
        chosen = _free_port(port or 0)
        url = f"http://127.0.0.1:{chosen}/api"
        process = subprocess.Popen(
            [
                sys.executable,
                "-P",
                str(Path(__file__).with_name("server_process.py")),
                str(chosen),
                "temporary" if port is None else "full",
            ],
            stdin=subprocess.PIPE,
            stdout=stack.enter_context(log.open("ab" if log.exists() and log.stat().st_size < _LOG_BYTES else "wb")),
            stderr=subprocess.STDOUT,
            env=os.environ | {"PREFECT_API_URL": url},
        )
        stack.callback(_stop, process)
        if port is not None:
            (home() / "server.url").write_text(url, encoding="utf-8")
            stack.callback((home() / "server.url").unlink, missing_ok=True)
        yield Server(url, process, starting)
