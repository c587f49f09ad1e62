"""What each button and field of the page does. An action changes the session, or raises and changes nothing."""

from collections.abc import Callable, Mapping

from cedant.review.actions import closing, large_claims, reserves
from cedant.review.entries import Entries
from cedant.review.session import Session

Action = Callable[[Session, Entries], str | None]  # it gives the view to go to, if that is another

_ALL: tuple[Action, ...] = (*closing.ACTIONS, *reserves.ACTIONS, *large_claims.ACTIONS)
ACTIONS: Mapping[str, Action] = {action.__name__: action for action in _ALL}
