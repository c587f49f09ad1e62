"""Which code is running, and on what."""

import hashlib
import platform
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("actuarial", "cli", "flows", "readers", "reports", "schemas", "store", "tasks")
_LIBRARIES = ("numpy", "scipy", "pandas", "pyarrow", "python-calamine", "XlsxWriter")


def _source_digest() -> str:
    digest = hashlib.sha256()
    for package in _PACKAGES:
        spec = find_spec(f"cedant.{package}")
        assert spec is not None
        folder = Path(str(spec.origin)).parent
        files = {
            path.relative_to(folder).as_posix(): path
            for path in folder.rglob("*")
            if path.suffix in (".py", ".html", ".css", ".toml")
        }
        for name, path in sorted(files.items()):
            digest.update(f"{package}/{name}\0".encode() + path.read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()


@cache
def code_identity() -> dict[str, str]:
    """The digest of cedant's source, and the versions that can move a result. Part of every key."""
    return {"cedant": version("cedant"), "source": _source_digest()} | {name: version(name) for name in _LIBRARIES}


def machine() -> dict[str, str]:
    """What can move the last digits of a result without being part of any key."""
    from numpy.lib.introspect import opt_func_info

    kernels = {one["current"] for types in opt_func_info("^exp$", "float64").values() for one in types.values()}
    return {
        "python": platform.python_version(),
        "system": platform.system(),
        "processor": " ".join([platform.machine(), *sorted(kernels)]),
    }
