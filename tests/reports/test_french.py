import re
from datetime import date
from string import Formatter
from typing import get_args

from cedant.schemas.settings.ranges import RangeMethod
from cedant.schemas.settings.reserves import Method
from cedant.schemas.table import FRENCH
from cedant.schemas.tables import all_tables
from cedant.schemas.words import Figure, Words, _, french
from support.phrases import templates


def test_every_phrase_has_its_french_with_the_same_values():
    assert set(french("phrases")) == set(templates())
    for pair in french("phrases").items():
        english, translated = ({field[1:] for field in Formatter().parse(one) if field[1]} for one in pair)
        assert english == translated, pair


def test_every_table_column_and_method_has_its_french():
    assert set(french("tables")) == set(all_tables())
    shown = [table for table in all_tables().values() if not table.bulky and table.stage != "rejected"]
    columns = {name.partition(":")[0].removesuffix(FRENCH) for table in shown for name in table.columns}
    assert {*columns, *get_args(Method), *get_args(RangeMethod)} - set(french("terms")) == set()


def test_french_figures_and_users_text():
    styles = {"amount": -1234567.8, "percent": 0.125, "factor": 1.5, "date": date(2025, 12, 31), "text": "1,5 {x}"}
    written = [re.sub(r"\s", " ", Words("fr")(Figure(value, style))) for style, value in styles.items()]
    assert written == ["−1 234 568", "12,5 %", "1,5000", "31/12/2025", "1,5 {x}"]
    phrase = _("The games leave out the losses of {shared!r}.", shared=["{a.b}", *"bcdefghij"])
    assert str(phrase) == "The games leave out the losses of '{a.b}', 'b', 'c', 'd', 'e', 'f', 'g', 'h' and 2 more."
    assert re.fullmatch(r"Les jeux .* de «\s\{a\.b\}\s», .* et 2 de plus\.", Words("fr")(phrase))
