"""Sherpa's session, keeping the script that repeats what was asked of it."""

import logging
from importlib import import_module
from typing import Any

_PREAMBLE = ["from sherpa.astro import ui", "", "import sherpa_thcomp.ui  # noqa: F401", ""]


class Session:
    """A clean, quiet ``sherpa.astro.ui``. Calls through `do` go into the script as well."""

    def __init__(self) -> None:
        import_module("sherpa")  # It sets its logger's level as it loads.
        logging.getLogger("sherpa").setLevel(logging.CRITICAL)
        self.ui: Any = import_module("sherpa.astro.ui")
        import_module("sherpa_thcomp.ui")
        self.ui.clean()
        self.lines = list(_PREAMBLE)

    def do(self, function: str, *values: Any, **options: Any) -> Any:
        """Call one of Sherpa's functions. Arguments are written as literals, so text stays text."""
        written = [*map(ascii, values), *(f"{name}={value!a}" for name, value in options.items())]
        self.lines.append(f"ui.{function}({', '.join(written)})")
        return getattr(self.ui, function)(*values, **options)

    def do_on_data(self, number: int, method: str) -> None:
        """Call a method of a data set."""
        self.lines.append(f"ui.get_data({number}).{method}()")
        getattr(self.ui.get_data(number), method)()
