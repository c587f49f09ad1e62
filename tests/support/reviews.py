"""`cedant review`, as a process or with its requests made in this one."""

import html
import re
import subprocess
from contextlib import contextmanager

from cedant.review.actions import ACTIONS
from cedant.review.entries import Entries
from cedant.review.pages import Pages
from cedant.review.session import Session
from support.closings import CEDANT


@contextmanager
def reviewing(file):
    """The address that the command prints."""
    command = [*CEDANT, "review", str(file), "--no-browser", "--direct"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.terminate()


class Review:
    """`view` is what the page's address says."""

    def __init__(self, desk, **view):
        self.session, self.view = Session(desk.file), {"view": "segment", "segment": "all"} | view
        self.pages = Pages(self.session, "token")

    def entries(self, fields):
        return Entries({key: str(one) for key, one in (self.view | fields).items()}, self.session.language)

    def do(self, action, /, **fields):
        ACTIONS[action](self.session, self.entries(fields))
        return self

    def weigh(self, origins, **weights):
        ticked = {f"origin-{origin}": "on" for origin in origins}
        return self.do("weigh", **ticked, **{f"weight-{name}": weight for name, weight in weights.items()})

    def html(self, **view):
        return self.pages.body(self.entries(view))

    def text(self, **view):
        return words_of(self.html(**view))

    def figure(self, **view):
        """The reserve or the premium that is shown, with all its digits."""
        return float(re.search(r'id="exact" value="(.*?)"', self.html(**view))[1])

    def save(self):
        for choice in self.session.draft.choices:
            self.do("reason", choice=choice.name, reason="Because.")
        return self.do("author", author="The actuary").do("save", seen=self.session.draft.name)


def words_of(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())
