"""What the French catalogues must hold, and a text that no page or sheet may interpret."""

import ast
import re
from pathlib import Path

from jinja2 import Environment
from jinja2.ext import extract_from_ast

ROOT = Path(__file__).parents[2]
HOSTILE = "=<img src=x onerror=alert(1)>$\\bad{$ &"


def templates():
    """Every phrase in the source that has a word in it."""
    found = {}
    for folder in ("actuarial", "cli", "flows", "readers", "reports", "review", "schemas", "store", "tasks"):
        for path in sorted((ROOT / folder).rglob("*.py")):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.Call) and ast.unparse(node.func) in ("_", "Unsuitable"):
                    assert isinstance(node.args[0], ast.Constant), f"{path}:{node.lineno} builds its phrase"
                    found[node.args[0].value] = None
    for path in sorted(ROOT.glob("re*/templates/*.html")):
        for line, _name, text in extract_from_ast(Environment().parse(path.read_text(encoding="utf-8"))):
            phrase = text if isinstance(text, str) else text[0]
            assert phrase, f"{path}:{line} builds its phrase"
            found[phrase] = None
    return [one for one in found if re.search(r"[A-Za-z:;]", re.sub(r"\{.*?\}", "", one))]
