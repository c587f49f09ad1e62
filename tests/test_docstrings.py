import doctest
import pkgutil
from importlib import import_module

import pytest

PACKAGES = ["actuarial", "readers", "reports", "schemas"]


@pytest.mark.parametrize("package", PACKAGES)
def test_examples_in_docstrings_hold(package):
    root = import_module(f"cedant.{package}")
    names = [module.name for module in pkgutil.walk_packages(root.__path__, f"{root.__name__}.")]
    results = [doctest.testmod(import_module(name)) for name in names]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0
