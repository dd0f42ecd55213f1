"""Sherpa's session, keeping the script that repeats what was asked of it."""

import logging
import warnings
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ..common.inputs import ThcompWarning
from .request import Request

if TYPE_CHECKING:
    from ..ogip import LoadedSpectrum

_PREAMBLE = [
    "from sherpa.astro import ui",
    "",
    "import sherpa_thcomp.ui  # noqa: F401",
    "from sherpa_thcomp.ogip import load_spectra",
    "",
]


class _PassOn(logging.Handler):
    """Turns what Sherpa logs into warnings, each once."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self._said:
            self._said.add(text)
            warnings.warn(f"Sherpa: {text}", ThcompWarning, stacklevel=1)


def _call(function: str, values: tuple[Any, ...], options: dict[str, Any]) -> str:
    """Write a call with its arguments as literals, so that text stays text."""
    written = [*map(ascii, values), *(f"{name}={value!a}" for name, value in options.items())]
    return f"{function}({', '.join(written)})"


class Session:
    """A clean ``sherpa.astro.ui`` that only warns. Calls through `do` go into the script too."""

    def __enter__(self) -> "Session":
        import_module("sherpa")  # It sets up its logger as it loads.
        self._logger = logging.getLogger("sherpa")
        self._handlers = self._logger.handlers
        # On loading it lists its optional parts, such as ds9, which is nothing to do with the data.
        self._logger.handlers = [logging.NullHandler()]
        self.ui: Any = import_module("sherpa.astro.ui")
        import_module("sherpa_thcomp.ui")
        self._logger.handlers = [_PassOn()]
        self.ui.clean()
        self.lines = list(_PREAMBLE)
        self.notes: list[str] = []
        # The lines that set limits, which come after those of the values; and the tables' files.
        self.limits: list[str] = []
        self.tables: list[str] = []
        return self

    def __exit__(self, *exception: Any) -> None:
        self._logger.handlers = self._handlers

    def do(self, function: str, *values: Any, **options: Any) -> Any:
        """Call one of Sherpa's functions."""
        self.lines.append(_call(f"ui.{function}", values, options))
        return getattr(self.ui, function)(*values, **options)

    def do_on(self, component: str, method: str, *values: Any, **options: Any) -> None:
        """Call a method of a model component."""
        self.lines.append(_call(f"ui.get_model_component({component!a}).{method}", values, options))
        getattr(self.ui.get_model_component(component), method)(*values, **options)

    def limit(self, par: Any, low: float, high: float) -> None:
        """Set a parameter's soft limits, which must hold its value."""
        par.min, par.max = low, high
        self.limits.append(
            _call("ui.set_par", (par.fullname,), {"min": float(low), "max": float(high)})
        )

    def load_table(self, name: str, path: str, kind: str) -> None:
        """Make a component from a table model, of XSPEC's `kind`: atable, mtable or etable."""
        from ..ui import load_ogip_table

        table = load_ogip_table(name, path, kind == "etable")
        if table.integrate != (kind == "atable"):
            if table.integrate:
                raise ValueError(f"{path} is additive: use atable")
            raise ValueError(f"{path} is multiplicative: use mtable or etable")
        self.lines.append(
            _call("sherpa_thcomp.ui.load_ogip_table", (name, table.path, table.etable), {})
        )
        self.tables.append(table.path)

    def load_spectra(self, request: Request) -> list["LoadedSpectrum"]:
        """Load the spectra as data sets 1, 2, ..."""
        from ..ogip import load_spectra
        from ..ogip.sparse import Adapted

        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", Adapted)
            spectra = load_spectra(request.pha, **request.loading)
        for warning in caught:
            if issubclass(warning.category, ThcompWarning):
                self.notes.append(str(warning.message))
            if not issubclass(warning.category, Adapted):
                warnings.showwarning(warning.message, warning.category, "", 0)

        each = [self.ui.get_data(i + 1).thcomp_loading for i in range(len(spectra))]
        again = {name: [own[name] for own in each] for name in each[0]}
        again |= {name: each[0][name] for name in ("ignore", "stat")}
        self.lines.append(_call("load_spectra", (), again))
        return spectra
