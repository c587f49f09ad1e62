"""The password of the servers that cedant starts."""

import os
import secrets
from pathlib import Path

from filelock import FileLock

from cedant.flows.environment import home


def secret_file() -> Path:
    """Where it is kept."""
    return home() / "secret"


def server_secret() -> str:
    """The secret, as Prefect's `user:password`. A new one is made if there is none, or if others could read it."""
    path = secret_file()
    with FileLock(home() / "secret.lock"):
        is_private = path.is_file() and (os.name == "nt" or not path.stat().st_mode & 0o077)
        if is_private and (kept := path.read_text(encoding="utf-8").strip()):
            return kept
        path.unlink(missing_ok=True)
        secret = f"cedant:{secrets.token_urlsafe(32)}"
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w", encoding="utf-8") as file:
            file.write(secret)
        return secret
