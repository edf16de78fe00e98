"""Turning the attribute dictionaries of networkx's edge lists into columns."""

import ast
import re
import warnings

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epiwary.tables.table import Column, Table, distinct

DICTIONARY = r"""^\{(\s*|['"].*)\}$"""
_ONE_NUMBER = re.compile(r"\{'(\w+)': (?:np\.\w+\()?([-+.\de]+)\)?\}")


def expand_dictionaries(table: Table) -> None:
    """Replace a last column of dictionaries by a column for each key. The default weight is 1."""
    last = table.columns[-1]
    if table.has_header or not table.rows or last.cells.type != pa.string():
        return
    if not last.cells[0].as_py().startswith("{"):
        return
    if not pc.all(pc.match_substring_regex(last.cells, f"{DICTIONARY}|^$")).as_py():
        return
    codes, texts = distinct(last.cells)
    parsed = [_parse(text) for text in texts.to_pylist()]
    table.columns.pop()
    table.ends_in_dictionary = True
    for key in dict.fromkeys(key for each in parsed for key in each):
        default = "1" if key == "weight" else ""
        values = pa.array([(each.get(key, default)).encode(errors="replace") for each in parsed])
        cells = pa.chunked_array([values.cast(pa.string()).take(np.asarray(codes))])
        table.columns.append(Column(len(table.columns), key, cells, is_key=True))


def _parse(text: str) -> dict[str, str]:
    """The values as text. Nothing is evaluated, and a dictionary that does not parse is empty."""
    if simple := _ONE_NUMBER.fullmatch(text):
        return {simple[1]: simple[2]}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about escapes in strings
        try:
            tree = ast.parse(text, mode="eval").body
            if isinstance(tree, ast.Dict):
                pairs = zip(tree.keys, tree.values, strict=True)
                return {_text(key): _text(value) for key, value in pairs if key}
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            pass
    # A value such as <object at 0x…> spoils only itself.
    return dict(re.findall(r"'(\w+)': (?:np\.\w+\()?([-+.\de]+)\)?[,}]", text))


def _text(node: ast.expr) -> str:
    if isinstance(node, ast.Call) and len(node.args) == 1:  # np.float64(0.5), Timestamp('…')
        node = node.args[0]
    return str(node.value).strip() if isinstance(node, ast.Constant) else ast.unparse(node)
