"""Dicts, tables and arrays as the plain values that the extension module takes.

NumPy is imported where it is needed, so that the `prc-lbm` command starts without it.
"""

import io
import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any

from ._native import InputError

# The keys whose value names a file, and may be an array instead.
ARRAY_KEYS = ("file", "mask", "profile")
# The tables of a study whose keys are those of its case.
SETTINGS = ("set", "sweep", "baseline", "where")


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def is_list(value: object) -> bool:
    return (
        isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping) and getattr(value, "ndim", 1) > 0
    )


def column_names(table: Any) -> Any:
    """None for a plain array or a series."""
    if hasattr(table, "dtype"):
        return getattr(table.dtype, "names", None)
    return table.keys() if hasattr(table, "keys") else None


def columns_of(table: Any) -> dict[str, list[Any]]:
    """Of a dict of columns, a data frame, a structured array or a list of dicts."""
    names = column_names(table)
    if names is not None:
        for name in (name for name in names if not is_list(table[name])):
            raise InputError(f"the column `{name}` must be a list, with an entry for each row")
        return {str(name): list(table[name]) for name in names}
    rows: list[Any] = list(table) if is_list(table) else [None]
    if not all(isinstance(row, Mapping) for row in rows):
        raise InputError("a table must be a path, a dict of columns, a data frame or a list of dicts")
    return {str(name): [row.get(name) for row in rows] for name in dict.fromkeys(key for row in rows for key in row)}


def array(values: Any) -> str | bytes:
    """A path, or the content of a `.npy` file."""
    if is_path(values):
        return os.fsdecode(values)
    import numpy as np

    content = io.BytesIO()
    np.save(content, real_array(values))
    return content.getvalue()


def real_array(values: Any, name: str = "the array") -> Any:
    import numpy as np

    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked entries; give them values, as with its `filled` method")
    try:
        found = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} is not regular: {error}") from None
    if found.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers or booleans, not {found.dtype}")
    return found.astype(float) if found.dtype.kind == "f" and found.itemsize not in (4, 8) else found


def table(given: Any) -> str | dict[str, list[Any]]:
    """A path, or lists by their titles."""
    if is_path(given):
        return os.fsdecode(given)
    columns = columns_of(given)
    if len({len(column) for column in columns.values()}) > 1:
        lengths = ", ".join(f"`{title}` has {len(column)}" for title, column in columns.items())
        raise InputError(f"the columns must have one length, but {lengths}")

    def cell(value: Any) -> float | str:
        try:
            # A data frame's gaps are NaN.
            return float(value) if float(value) == float(value) else ""
        except (TypeError, ValueError):
            return "" if value is None else str(value)

    return {title: [cell(value) for value in column] for title, column in columns.items()}


def document(given: Any, name: str) -> Any:
    """A case or a study."""
    if not is_path(given) and not isinstance(given, Mapping):
        raise InputError(f"a {name} must be a name, a path or a dict, not {type(given).__name__}")
    return plain(given, name)


def plain(value: Any, key: str) -> Any:
    last = key.split(".")[-1]
    if is_path(value):
        return os.fsdecode(value)
    if last == "profile" and column_names(value) is not None:
        return table(value)
    if isinstance(value, Mapping):
        return keys(value, last)
    if is_list(value):
        items = value if hasattr(value, "ndim") else list(value)
        # A study sweeps over a list of names or of arrays.
        is_one = hasattr(items, "ndim") or not any(is_path(item) or getattr(item, "ndim", 0) for item in items)
        return array(items) if last in ARRAY_KEYS and is_one else [plain(item, key) for item in items]
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, numbers.Real):
        return value if isinstance(value, bool) else float(value)
    if value is None:
        return ""
    raise InputError(f"`{key}` cannot be a {type(value).__name__}")


def keys(given: Mapping[Any, Any], name: str) -> dict[str, Any]:
    """A dotted key stands for tables within tables, except where a study names keys of its case."""
    entries = {str(key): item for key, item in given.items() if item is not None or name == "set"}
    if "mask" in entries and "file" not in entries:
        entries = {"shape": "mask", "file": entries.pop("mask"), **entries}
    found: dict[str, Any] = {}
    for key, item in entries.items():
        *tables, last = [key] if name in SETTINGS else key.split(".")
        inner, value = found, plain(item, key)
        for part in tables:
            inner = inner.setdefault(part, {}) if isinstance(inner, dict) else inner
        if isinstance(inner, dict) and isinstance(inner.get(last), dict) and isinstance(value, dict):
            inner[last] = {**inner[last], **value}
        elif not isinstance(inner, dict) or last in inner:
            raise InputError(f"`{key}` is given twice")
        else:
            inner[last] = value
    return found


def changes(given: Mapping[str, Any] | None) -> list[tuple[str, Any]]:
    """None removes a key."""
    if given is not None and not isinstance(given, Mapping):
        raise InputError('`set` must be a dict, as in {"fluid.reynolds": 400}')
    return [(str(key), None if item is None else plain(item, str(key))) for key, item in (given or {}).items()]
