import re
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cedant.review.edits import Add, Drop, Named, Put, value_at
from cedant.review.rewriting import rewritten

JUDGEMENTS = ("reserves", "judgements")
LAYOUTS = [
    "a = 1  # no end of line",
    '# top\nreserves.selected = "blend"  # dotted\n\n# fit\n[fit]\nthreshold = 5  # low\n# last words\n',
    '# inline\nreserves = { selected = "blend", tail = { factor = 2 } }\nsegments = { "a.b" = { pool = true } }\n',
    "[reserves]\njudgements = [\n  # first\n  { n = 1 },  # one\n  { n = 2 },\n]\n# after\n",
    '[[reserves.judgements]]\n# inside\nn = 1\n[reserves.judgements.weights]\nx = 1\n\n# between\n[fit]\ntext = """\n'
    '[not.a.header]\n# no comment"""\n\n[reserves.tail]  \nfactor = 2\n\n# apart\n[[reserves.judgements]]\nn = 2\n',
    '[segments."a.b"]\nreserves.tail = { factor = 2 }  # own\nlist = [\n[1],\n]\n[[treaties]]\nname = "x"\nlimit = 1\n'
    '[treaties.stability]\nkind = "full"\n# second\n[[treaties]]\nname = "y"\n',
    'treaties = [{ name = "x", limit = 1 }, { name = "y" }]  # both\n[segments."a.b".reserves.market]\nfrequency = 1\n',
]
PATHS = [
    ("reserves", "tail"),
    ("reserves", "last"),
    ("fit", "threshold"),
    ("segments", "a.b", "reserves", "tail"),
    ("segments", 'é "q"', "fit", "threshold"),
    ("treaties", Named("x"), "limit"),
    ("treaties", Named("y"), "limit"),
]
TEXTS = st.text(st.characters(exclude_categories=["Cc", "Cs"]), max_size=12)


def own_lines(text):
    return re.findall(r"(?m)^# (?!no comment).*", text)


@pytest.mark.parametrize("layout", LAYOUTS)
@given(data=st.data())
def test_any_edits_give_the_document_and_keep_the_comments(layout, data):
    document, edits = tomllib.loads(layout), []
    for _ in range(data.draw(st.integers(1, 4))):
        path = data.draw(st.sampled_from([one for one in PATHS if "treaties" in document or one[0] != "treaties"]))
        before = value_at(document, Put(path, None).place(document))
        options = [Put(path, 7.5, before=before), Put(path, {"reason": data.draw(TEXTS)}, before=before)]
        options += [Put(path, None, before=before)] * (before is not None)
        options += [Add(JUDGEMENTS, {"n": data.draw(TEXTS)})]
        options += [Drop(JUDGEMENTS, one) for one in value_at(document, JUDGEMENTS) or ()]
        edits.append(data.draw(st.sampled_from(options)))
        document = edits[-1].apply(document)
    text = rewritten(layout, edits)
    assert tomllib.loads(text) == document
    assert [one for one in own_lines(text) if one in own_lines(layout)] == own_lines(layout)
    assert all(one in text for one in re.findall(r"# (?!no comment).*", layout))


def test_a_judgement_goes_beside_the_others_and_a_value_keeps_its_comment():
    text = "[[reserves.judgements]]\nn = 1\n# on the first\n\n# The fit\n[fit]\nthreshold = 5  # low\n"
    edits = [Add(JUDGEMENTS, {"n": 2}), Put(("fit", "threshold"), 6, before=5)]
    assert rewritten(text, edits) == text.replace("= 5", "= 6").replace(
        "first\n", "first\n\n[[reserves.judgements]]\nn = 2\n"
    )
