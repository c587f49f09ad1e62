import pytest

from support import known_law
from support.closings import Desk
from support.phrases import HOSTILE
from support.triangles import cells


@pytest.fixture(scope="session")
def packs(tmp_path_factory):
    """One closing in each language, with users' text that could pass for markup or a formula."""
    desk = known_law.write_small(Desk(tmp_path_factory.mktemp("pack")))
    desk.edit('"layer"', f"'{HOSTILE}'").edit(
        "future_inflation", f"title = '{HOSTILE}'\ndiscount_rate = 0.02\nfuture_inflation"
    )
    desk.add("""
        first_origin = 2024
        [inputs.triangles]
        path = "t.csv"
        [reserves]
        tail = { factor = 1.01, reason = "<r><t>late</t></r>" }
    """).add(f"""
        [commentary]
        board = '''{HOSTILE}

        A second paragraph.'''
        segments = {{ '{HOSTILE}' = "On this segment." }}
    """).write(t=cells("[100 150 165 170] [200 340 360] [50 100] [80]", segment=HOSTILE))
    return {"en": desk.run(), "fr": desk.edit("title", 'language = "fr"\ntitle').run()}
