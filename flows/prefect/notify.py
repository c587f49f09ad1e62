"""Telling people through Prefect's own notification blocks."""

from collections.abc import Sequence
from typing import Any

import prefect.blocks.notifications  # noqa: F401  (a block's type must be imported before it can be loaded)
from prefect.blocks.core import Block

from cedant.flows.job import progress
from cedant.schemas.words import _


def _block(slug: str) -> Any:
    block = Block.load(slug, _sync=True)  # type: ignore[call-arg]
    if not hasattr(block, "notify"):
        raise ValueError("it is not a notification block")
    return block


def check_blocks(slugs: Sequence[str]) -> None:
    """Warn of those that the server lacks. They can be made in its UI while cedant serves."""
    for slug in slugs:
        try:
            _block(slug)
        except (ValueError, KeyError):
            progress.warning(
                _("schedule.notify: Prefect has no notification block {block} yet. Make it under Blocks.", block=slug)
            )


def notify(slugs: Sequence[str], subject: str, body: str) -> None:
    """A block that fails is named, and stops nothing. Its error is not shown, since it may hold a token."""
    for slug in slugs:
        try:
            with (block := _block(slug)).raise_on_failure():
                block.notify(body, subject, _sync=True)
        except Exception as error:
            progress.warning(
                _("The notification through {block} failed ({cause}).", block=slug, cause=type(error).__name__)
            )
