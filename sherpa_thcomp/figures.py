"""The parts that all figures share. Matplotlib is loaded only when one is drawn."""

import math
from typing import Any

# Up to this many decades, these digits are labelled too; None stands for every tick.
_LABELLED = ((0.8, None), (1.6, (2, 3, 4, 6)), (3.2, (2, 5)))
# An axis that reaches past these is labelled in powers of ten.
_PLAIN = (2e-5, 2e5)
_TIMES = r"\times"


def new_figure(*shape: int, **options: Any) -> tuple[Any, Any]:
    """Return a figure that needs no display, and its axes."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=options.pop("size", (7, 5)), dpi=120, layout="constrained")
    return figure, figure.subplots(*shape, **options)


def plain_ticks(axis: Any) -> None:
    """Label a logarithmic axis as 0.6, 1, 2, where it spans few enough decades for that."""
    from matplotlib import ticker

    def decades() -> float:
        low, high = sorted(axis.get_view_interval())
        return math.log10(high / low)

    def label(value: float, _position: Any = None) -> str:
        power = math.floor(math.log10(value) + 1e-9)
        digit = round(value / 10**power, 6)
        # Only a narrow axis has room for numbers between the powers of ten.
        between = next((digits for widest, digits in _LABELLED if decades() < widest), ())
        if between is not None and digit not in (1, *between):
            return ""
        low, high = sorted(axis.get_view_interval())
        if low > _PLAIN[0] and high < _PLAIN[1]:
            return f"{value:g}"
        return rf"${'' if digit == 1 else f'{digit:g}{_TIMES}'}10^{{{power}}}$"

    axis.set_tick_params(which="minor", pad=5)  # In line with the longer ticks' labels.
    axis.set_major_formatter(ticker.FuncFormatter(label))
    axis.set_minor_formatter(ticker.FuncFormatter(label))
