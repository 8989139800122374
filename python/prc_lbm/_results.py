"""What the commands return."""

from __future__ import annotations

import base64
import html
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ._native import InputError, Page

if TYPE_CHECKING:
    from numpy.typing import NDArray

# A notebook shows so many of a report's figures.
MOST_PICTURES = 12
VELOCITY = ("ux", "uy", "uz")

# A flow as the extension module has it, with flat arrays.
Flow = dict[str, Any]


class FlowWarning(UserWarning):
    """What the command prints as a warning, such as a run that did not converge."""


class Shown:
    """A result in words, and its page. The page is drawn when it is first asked for, or when the result is pickled."""

    _text: str = ""
    _page: Page | Drawn | None = None

    def __str__(self) -> str:
        return self._text.strip()

    def html(self) -> str:
        """The whole page, as `index.html` has it."""
        return self._page.html() if self._page else f"<pre>{html.escape(str(self))}</pre>"

    def _repr_html_(self) -> str:
        pictures = "".join(
            f'<figure style="display:inline-block;margin:4px"><figcaption>{html.escape(title)}</figcaption>'
            f'<img alt="{html.escape(title)}" style="max-width:100%" '
            f'src="data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"></figure>'
            for title, svg in (self._page.pictures(MOST_PICTURES) if self._page else [])
        )
        return f'<pre style="white-space:pre-wrap">{html.escape(str(self))}</pre>{pictures}'

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_page": self._page and Drawn(self._page)}


class Drawn:
    """A page that another process can take."""

    def __init__(self, page: Page | Drawn) -> None:
        self._html, self._pictures, self._tables = page.html(), page.pictures(MOST_PICTURES), page.tables()

    def html(self) -> str:
        return self._html

    def pictures(self, most: int) -> list[tuple[str, str]]:
        return self._pictures[:most]

    def tables(self) -> list[tuple[str, str, dict[str, Any]]]:
        return self._tables


def fields_of(flow: Flow) -> dict[str, NDArray[Any]]:
    import numpy as np

    shape = flow["cells"][::-1]
    axes = zip(shape, flow["size"][::-1], flow["origin"][::-1], strict=True)
    centres = [start + (np.arange(count) + 0.5) * (size / count) for count, size, start in axes]
    # Views, which take no memory.
    places = [np.broadcast_to(line, shape) for line in np.meshgrid(*centres, indexing="ij", sparse=True)]
    arrays = {"density": flow["density"], **dict(zip(VELOCITY, flow["velocity"], strict=False))}
    arrays |= {"pressure": flow["pressure"], "solid": flow["solid"]}
    return dict(zip("xyz", places[::-1], strict=False)) | {name: array.reshape(shape) for name, array in arrays.items()}


def flow_of(start: Any) -> Flow | None:
    if start is not None and not hasattr(type(start), "_flow"):
        raise InputError(f"`start` must be the result of `run`, or a `Simulation`, not {type(start).__name__}")
    return None if start is None else dict(start._flow)


class Result(Shown):
    """A solved flow.

    Attributes:
        summary: What `summary.json` has.
        fields: `x`, `y`, `density`, `ux`, `uy`, `pressure` and `solid`, indexed [y, x]. In three
            dimensions there are `z` and `uz` too, and the arrays are indexed [z, y, x].
        tables: The columns of `history`, `centrelines`, `walls`, `probes` and `forces`, where the run has them.
    """

    def __init__(self, summary: dict[str, Any], flow: Flow, tables: dict[str, dict[str, NDArray[Any]]]) -> None:
        self.summary, self.fields, self.tables, self._reference = summary, fields_of(flow), tables, flow["reference"]

    @property
    def _flow(self) -> Flow:
        """As its `fields` now are."""
        import numpy as np

        domain = self.summary["case"]["domain"]
        domain = {"origin": [0.0] * len(domain["size"])} | domain
        *velocity, pressure = (
            np.ravel(self.fields[name]).astype(float) for name in (*VELOCITY[: len(domain["size"])], "pressure")
        )
        solid = np.ravel(self.fields["solid"]).astype(bool)
        return {**domain, "velocity": velocity, "pressure": pressure, "solid": solid, "reference": self._reference}

    def __repr__(self) -> str:
        return f"<prc_lbm.Result: {self.summary['case']['name']}, {self.summary['status']}>"


class Report(Shown, dict[str, Any]):
    """What a command prints with `--json`, as a dict. `print` gives it in words, and a notebook adds the plots.

    Attributes:
        fields: For `permeability(..., fields=True)`, the fields of the flow along each axis, by its name.
    """

    fields: dict[str, dict[str, NDArray[Any]]]

    @cached_property
    def tables(self) -> dict[str, dict[str, dict[str, NDArray[Any]]]]:
        """The columns of the page's tables, by study and title, as in `tables["portable-duct"]["Runs"]`."""
        import numpy as np

        tables: dict[str, dict[str, dict[str, NDArray[Any]]]] = {}
        for section, title, columns in self._page.tables() if self._page else []:
            tables.setdefault(section, {})[title] = {name: np.asarray(column) for name, column in columns.items()}
        return tables
