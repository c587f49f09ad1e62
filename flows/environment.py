"""What Prefect finds in this process's environment: no telemetry, a folder of cedant's, and proxies that work."""

import importlib.util
import os
import re
import sys
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from cedant.schemas.errors import CedantError
from cedant.schemas.words import Phrase, _

LOOPBACK = ("127.0.0.1", "localhost", "::1")
NO_TELEMETRY = {"PREFECT_SERVER_ANALYTICS_ENABLED": "false", "DO_NOT_TRACK": "1"}
WITHOUT_PREFECT = _("--direct runs without Prefect.")
_SCHEMES = ("http", "https", "all")
_HOST = re.compile(r"\*|(\w+://)?[\w.-]+(:\d+|/\d+)?|[\da-fA-F]*:[\da-fA-F]*:[\da-fA-F:]*")


def home() -> Path:
    """Where cedant keeps Prefect's database, logs and secret. No result depends on it."""
    return Path(os.environ.get("CEDANT_HOME") or Path.home() / ".cedant").absolute()


def _exceptions(listed: str) -> list[str]:
    """The hosts of a NO_PROXY, whatever tool it was written for, in the forms that Prefect's client takes.

    >>> _exceptions("localhost;[::1], *.corp.example;<local>")
    ['localhost', '::1', '.corp.example']
    """
    hosts = (re.sub(r"^\*(?=\.)|[][]", "", host) for host in re.split(r"[,;\s]+", listed))
    return [host for host in hosts if _HOST.fullmatch(host)]


def proxy_variables() -> dict[str, str]:
    """The variables that keep loopback away from any proxy, and leave the proxy for every other address.

    Python looks at the system's settings only while no such variable is set, so those are copied.
    """
    if not (proxies := urllib.request.getproxies()):
        return {}
    direct = [*_exceptions(proxies.pop("no", "")), *LOOPBACK]
    copied = {}
    if not urllib.request.getproxies_environment():
        copied = {f"{scheme}_proxy": url for scheme, url in proxies.items()}
        team = urlsplit(os.environ.get("PREFECT_API_URL", "")).hostname
        direct += [team] if team and urllib.request.proxy_bypass(team) else []
    return copied | dict.fromkeys(("NO_PROXY", "no_proxy"), ",".join(dict.fromkeys(direct)))


def prepare_environment() -> None:
    """Must come before Prefect's import, which reads these once."""
    os.environ.update(NO_TELEMETRY | proxy_variables())
    if "prefect" not in sys.modules:
        home().mkdir(mode=0o700, parents=True, exist_ok=True)
        if "PREFECT_HOME" not in os.environ:
            os.environ["PREFECT_HOME"] = str(own := home() / "prefect")
            own.mkdir(exist_ok=True)
            own.chmod(0o700)  # its database has the logs and the key figures
        Path(os.environ["PREFECT_HOME"]).mkdir(parents=True, exist_ok=True)


def check_dotenv() -> None:
    """Prefect reads the current folder's .env as it is imported."""
    try:
        Path(".env").read_text(encoding="utf-8")
    except UnicodeDecodeError as error:
        raise CedantError(
            _(
                "Prefect reads {path}, which is not UTF-8. Save it as that, or work from another folder. {remedy}",
                path=Path(".env").absolute(),
                remedy=WITHOUT_PREFECT,
            )
        ) from error
    except OSError:
        return


def _fault(proxy: str) -> Phrase | None:
    """Why Prefect's client cannot use a proxy. It never shows the address, which may hold a password."""
    import httpx

    try:
        scheme = httpx.Proxy(proxy if "://" in proxy else f"http://{proxy}").url.scheme
    except (httpx.InvalidURL, ValueError):
        return _("is not a proxy's address. In a password, write # as %23, / as %2F and @ as %40")
    is_unsupported = scheme.startswith("socks") and not importlib.util.find_spec("socksio")
    return _('is a SOCKS proxy, which needs: pip install "httpx[socks]"') if is_unsupported else None


@contextmanager
def usable_proxies(url: str | None) -> Iterator[None]:
    """A proxy that the client cannot use is set aside while the server is on loopback, and is refused otherwise."""
    is_local, aside = url is None or urlsplit(url).hostname in LOOPBACK, {}
    for name, proxy in os.environ.items():
        if name.lower() in (f"{scheme}_proxy" for scheme in _SCHEMES) and proxy and (fault := _fault(proxy)):
            if not is_local:
                raise CedantError(_("{name} {fault}. {remedy}", name=name, fault=fault, remedy=WITHOUT_PREFECT))
            aside[name] = proxy
    for name in aside:
        del os.environ[name]
    try:
        yield
    finally:
        os.environ.update(aside)
