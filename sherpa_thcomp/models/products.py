"""The warning that a product has been multiplied by its bins' widths a second time.

Most of Sherpa's own models integrate over each bin unless they are told not to, even ``const1d``
and ``edge``. No component learns what multiplies it, so the check is added to Sherpa's products.
"""

import warnings
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from sherpa.models.model import BinaryOpModel

from ..common.inputs import ThcompWarning
from .expression import integrates, leaves

# The modules whose models heed their ``integrate``.
_INTEGRATING = ("sherpa.models.basic", "sherpa.astro.models")
# For each product, the components on its two sides; or none, if it can't have the fault.
_sides: WeakKeyDictionary[Any, list[list[Any]]] = WeakKeyDictionary()


def _is_sherpas(leaf: Any) -> bool:
    return type(leaf).__module__ in _INTEGRATING


def _sides_of(product: Any) -> list[list[Any]]:
    sides = [list(leaves(part)) for part in product.parts]
    every = [leaf for side in sides for leaf in side]
    has_ours = any(type(leaf).__module__.startswith("sherpa_thcomp.") for leaf in every)
    return sides if has_ours and any(map(_is_sherpas, every)) else []


def _check(product: Any) -> None:
    if product not in _sides:
        _sides[product] = _sides_of(product)
    integrating = [[leaf for leaf in side if integrates(leaf)] for side in _sides[product]]
    names = [leaf.name for side in integrating for leaf in side if _is_sherpas(leaf)]
    if names and all(integrating):
        warnings.warn(
            f"both sides of {product.name} are integrated over each bin, so it is wrong by the "
            f"bin's width: set integrate = False on the factor ({' or '.join(names)}), or use "
            "constant, zedge or another of sherpa_thcomp's factors",
            ThcompWarning,
            stacklevel=1,
        )


def check_all(model: Any) -> None:
    """Check every product within an expression."""
    if getattr(model, "op", None) is np.multiply:
        _check(model)
    for part in getattr(model, "parts", ()):
        check_all(part)


def watch_products() -> None:
    """Check each product that has one of our components in it, whenever it is given bins."""
    original = BinaryOpModel.calc

    def calc(model: Any, p: Any, *grid: Any, **options: Any) -> Any:
        if model.op is np.multiply and len(grid) > 1 and grid[1] is not None:
            _check(model)
        return original(model, p, *grid, **options)

    BinaryOpModel.calc = calc
