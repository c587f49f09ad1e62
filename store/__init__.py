"""Run folders: writing them, opening them and verifying them."""

from cedant.store.run import Run, open_run

__all__ = ["Run", "open_run"]
