"""Progress and notes, in a terminal, a notebook or a log."""

import html
import shutil
import sys
import time
from typing import Any

# A command that ends sooner shows nothing.
DELAY = 0.5
# Without a terminal, progress is a line this often.
LOG_INTERVAL = 15.0
BAR = 20


def is_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


class Progress:
    def __init__(self) -> None:
        self.started = self.logged = time.monotonic()
        self.width = 0
        self.display: Any = None

    def show(self, share: float, text: str) -> None:
        now = time.monotonic()
        if now - self.started < DELAY or sys.stderr is None:
            return
        if is_notebook():
            self.show_html(f'<progress value="{share:.3f}"></progress> {html.escape(text)}')
        elif sys.stderr.isatty():
            line = f"[{'#' * round(BAR * share):{BAR}}] {text}"[: shutil.get_terminal_size().columns - 1]
            print(f"\r{line:{self.width}}", end="", file=sys.stderr, flush=True)
            self.width = len(line)
        elif now - self.logged >= LOG_INTERVAL:
            self.logged = now
            print(f"{share:4.0%}  {text}", file=sys.stderr, flush=True)

    def show_html(self, text: str) -> None:
        content = {"text/html": text, "text/plain": ""}
        if self.display is None:
            self.display = sys.modules["IPython.display"].display(content, raw=True, display_id=True)
        else:
            self.display.update(content, raw=True)

    def note(self, text: str) -> None:
        self.clear()
        if sys.stderr is not None:
            print(f"note: {text}", file=sys.stderr)

    def clear(self) -> None:
        if self.display is not None:
            self.show_html("")
        if self.width:
            print(f"\r{'':{self.width}}\r", end="", file=sys.stderr, flush=True)
            self.width = 0
