"""Turning the attribute dictionaries of networkx's edge lists into columns."""

import ast
import re
import warnings

import pyarrow as pa
import pyarrow.compute as pc

from epiwary.tables.table import Column, Table, distinct

DICTIONARY = r"""^\{(\s*|['"].*)\}$"""
_NUMBER_ITEM = r"'(?P<key>\w+)': (?:np\.\w+\()?(?P<value>[-+.\de]+)\)?"


def expand_dictionaries(table: Table) -> None:
    """Replace a last column of dictionaries by a column for each key. The default weight is 1."""
    last = table.columns[-1]
    if table.has_header or not table.rows or last.cells.type != pa.string():
        return
    if not last.cells[0].as_py().startswith("{"):
        return
    if not pc.all(pc.match_substring_regex(last.cells, f"{DICTIONARY}|^$")).as_py():
        return
    table.columns.pop()
    table.ends_in_dictionary = True
    codes, texts = distinct(last.cells)
    for key, values in (_parse_numbers(texts) or _parse_each(texts)).items():
        cells = values.fill_null("1" if key == "weight" else "").take(codes)
        table.columns.append(
            Column(len(table.columns), key, pa.chunked_array([cells]), is_key=True)
        )


def _parse_numbers(texts: pa.Array) -> dict[str, pa.Array] | None:
    """The usual case, at once: every dictionary is empty, or has a number under the same key."""
    items = pc.extract_regex(texts, rf"^\{{{_NUMBER_ITEM}\}}$")
    keys = pc.struct_field(items, "key").drop_null().unique().to_pylist()
    if len(keys) != 1 or not pc.all(pc.or_(items.is_valid(), pc.equal(texts, "{}"))).as_py():
        return None
    return {keys[0]: pc.struct_field(items, "value")}


def _parse_each(texts: pa.Array) -> dict[str, pa.Array]:
    parsed = [_parse(text) for text in texts.to_pylist()]
    keys = dict.fromkeys(key for each in parsed for key in each)
    return {key: pa.array([each.get(key) for each in parsed], pa.string()) for key in keys}


def _parse(text: str) -> dict[str, str]:
    """The values as text. Nothing is evaluated, and a dictionary that does not parse is empty."""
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
    return dict(re.findall(_NUMBER_ITEM + "[,}]", text))


def _text(node: ast.expr) -> str:
    if isinstance(node, ast.Call) and len(node.args) == 1:  # np.float64(0.5), Timestamp('…')
        node = node.args[0]
    text = str(node.value) if isinstance(node, ast.Constant) else ast.unparse(node)
    return text.strip().encode(errors="replace").decode()
