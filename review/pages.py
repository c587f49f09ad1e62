"""Drawing a view in the page's frame. Everything that comes from the data or the closing file is escaped."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from cedant.reports.charts import svg
from cedant.review.entries import Entries, Refusal
from cedant.review.pools import has_experience
from cedant.review.session import Session
from cedant.review.views import CHARTS, VIEWS, cell_claims
from cedant.schemas.errors import CedantError
from cedant.schemas.words import Phrase, Style, term


class Pages:
    """A view is a template of its own name, and a function that gives that template's values."""

    def __init__(self, session: Session, token: str) -> None:
        self.session, self.token, self._drawn = session, token, 0
        self._templates = Environment(
            loader=PackageLoader("cedant.review"),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        self._templates.globals |= {"_": self._phrase, "address": self.address, "session": session}
        self._templates.filters |= {
            "words": lambda text: session.words(text),
            "term": lambda name: session.words(term(name)),
            "sentence": lambda text: text[:1].upper() + text[1:],
            "shown": self._shown,
            "typed": self._typed,
        }

    def _phrase(self, template: str, /, **values: Any) -> str:
        return self.session.words(Phrase(template, values))

    def _shown(self, value: Any, style: Style = "amount") -> str:
        return self.session.words.figure(value, style)

    def _typed(self, value: float | None) -> str:
        """A number as a field holds it, with all its digits."""
        if value is None or pd.isna(value):
            return ""
        whole, point, decimals = np.format_float_positional(value, trim="-").partition(".")
        return self.session.words.digits(f"{'-' * (value < 0)}{abs(int(whole)):,}{point}{decimals}")

    def address(self, path: str = "/", /, **query: Any) -> str:
        """The address of a view, a chart or a file, with the token."""
        return f"{path}?{urlencode({'token': self.token} | {key: one for key, one in query.items() if one})}"

    def _view(self, entries: Entries) -> str:
        session = self.session
        first = "overview" if session.has_reserves else "large_claims" if has_experience(session) else "layers"
        return entries["view"] if entries["view"] in VIEWS else first

    def _render(self, template: str, entries: Entries, values: Mapping[str, Any]) -> str:
        query = {key: one for key, one in entries.given.items() if key != "token"}
        self._drawn += 1  # a browser keeps an image for as long as its address is the same

        def here(path: str = "/", /, **changes: Any) -> str:
            return self.address(path, **query | changes | ({"drawn": self._drawn} if path == "/chart" else {}))

        return self._templates.get_template(f"{template}.html").render(**values, here=here, view=self._view(entries))

    def body(self, entries: Entries, refusal: Refusal | None = None) -> str:
        """All that an action may change. A view that a stage refuses shows why, and the choices can still be undone."""
        session, template, values = self.session, self._view(entries), dict[str, Any]()
        try:
            values = {} if refusal else VIEWS[template](session, entries)
        except Refusal as error:
            refusal = error
        except CedantError as error:
            refusal = Refusal(error.message)
        notices, session.notices = session.notices, []
        frame = {"notices": notices, "refusal": refusal, "has_experience": has_experience(session)}
        return self._render("frame" if refusal else template, entries, values | frame)

    def whole(self, entries: Entries, refusal: Refusal | None = None) -> str:
        return self._render("page", entries, {"body": self.body(entries, refusal)})

    def claims(self, entries: Entries) -> str:
        return self._render("claims", entries, cell_claims(self.session, entries))

    def chart(self, entries: Entries) -> bytes:
        return svg(CHARTS[entries.one_of("chart", CHARTS)](self.session, entries), self.session.words)
