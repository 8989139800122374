"""Dicts and arrays as the text and the files that the commands read. The files exist in memory alone.

NumPy is imported where it is needed, so that the `prc-lbm` command starts without it.
"""

import csv
import hashlib
import io
import json
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

from ._native import InputError

# The keys whose value names a file, and may be an array instead.
ARRAY_KEYS = ("file", "mask", "profile")


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def is_list(value: object) -> bool:
    return (
        isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping) and getattr(value, "ndim", 1) > 0
    )


def quoted(text: str) -> str:
    if not is_unicode(text):
        raise InputError(f"{text!r} is not valid Unicode")
    # TOML's strings are JSON's, but for DEL.
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def is_unicode(text: str) -> bool:
    return re.search("[\ud800-\udfff]", text) is None


def dotted(key: object) -> str:
    return ".".join(part if re.fullmatch(r"[A-Za-z0-9_-]+", part) else quoted(part) for part in str(key).split("."))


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


class Inputs:
    """Collects the files of one command. Each is named by a digest, so that equal names mean equal content."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}

    def lend(self, pattern: str, content: bytes) -> str:
        name = pattern.format(hashlib.sha256(content).hexdigest()[:16])
        self.files[name] = content
        return name

    def array(self, values: Any) -> str:
        if is_path(values):
            return os.fsdecode(values)
        import numpy as np

        if np.ma.is_masked(values):
            raise InputError("the array has masked entries; give them values, as with its `filled` method")
        try:
            array = np.asarray(values)
        except ValueError as error:
            raise InputError(f"this is not an array: {error}") from None
        if array.dtype.kind not in "biuf":
            raise InputError(f"an array must hold real numbers or booleans, not {array.dtype}")
        if array.dtype.kind == "f" and array.itemsize not in (4, 8):
            array = array.astype(float)
        content = io.BytesIO()
        np.save(content, array)
        return self.lend("array-{}.npy", content.getvalue())

    def table(self, table: Any, name: str = "table") -> str:
        if is_path(table):
            return os.fsdecode(table)
        columns = columns_of(table)
        if len({len(column) for column in columns.values()}) > 1:
            lengths = ", ".join(f"`{title}` has {len(column)}" for title, column in columns.items())
            raise InputError(f"the columns must have one length, but {lengths}")

        def cell(value: Any) -> str:
            if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
                # All digits, or `order` would take a round value for a rounded one. A data frame's gaps are NaN.
                return "" if value != value else f"{float(value):.16e}"
            return "" if value is None else str(value)

        text = io.StringIO()
        rows = zip(*(map(cell, column) for column in columns.values()), strict=True)
        csv.writer(text, lineterminator="\n").writerows([columns, *rows])
        return self.lend(name + "-{}.csv", text.getvalue().encode())

    def document(self, document: Any, name: str) -> str:
        """A case or a study."""
        if is_path(document):
            return os.fsdecode(document)
        if not isinstance(document, Mapping):
            raise InputError(f"a {name} must be a name, a path or a dict, not {type(document).__name__}")
        return self.lend("{}/" + name + ".toml", "".join(self.lines(document, "")).encode())

    def lines(self, table: Mapping[Any, Any], prefix: str) -> Iterable[str]:
        """One for each value, so that a message can point at it."""
        for key, value in table.items():
            if isinstance(value, Mapping) and value and str(key).split(".")[-1] not in ("case", "profile"):
                yield from self.lines(value, f"{prefix}{dotted(key)}.")
            elif value is not None:
                yield f"{prefix}{dotted(key)} = {self.value(value, str(key))}\n"

    def value(self, value: Any, key: str) -> str:
        """As TOML."""
        last = key.split(".")[-1]
        if is_path(value):
            return quoted(os.fsdecode(value))
        if last == "case" and isinstance(value, Mapping):
            return quoted(self.document(value, "case"))
        if last == "profile" and column_names(value) is not None:
            return quoted(self.table(value, "profile"))
        if isinstance(value, Mapping):
            entries = {name: item for name, item in value.items() if item is not None}
            if "mask" in entries and "file" not in entries:
                entries = {"shape": "mask", "file": entries.pop("mask"), **entries}
            return (
                "{ "
                + ", ".join(f"{dotted(name)} = {self.value(item, str(name))}" for name, item in entries.items())
                + " }"
            )
        if is_list(value):
            items = value if hasattr(value, "ndim") else list(value)
            # A study sweeps over a list of names or of arrays.
            if last in ARRAY_KEYS and (
                hasattr(items, "ndim") or not any(is_path(x) or getattr(x, "ndim", 0) for x in items)
            ):
                return quoted(self.array(items))
            return "[" + ", ".join(self.value(item, key) for item in items) + "]"
        value = value.item() if hasattr(value, "item") else value
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, numbers.Real):
            return str(int(value)) if isinstance(value, numbers.Integral) else repr(float(value))
        if value is None:
            return '""'
        raise InputError(f"`{key}` cannot be a {type(value).__name__}")

    def settings(self, changes: Mapping[str, Any] | None) -> list[str]:
        """As `--set` flags. None removes a key."""
        if changes is not None and not isinstance(changes, Mapping):
            raise InputError('`set` must be a dict, as in {"fluid.reynolds": 400}')
        return [
            f"--set={key}={'' if item is None else self.value(item, str(key))}" for key, item in (changes or {}).items()
        ]
