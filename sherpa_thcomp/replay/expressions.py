"""Model expressions as source code. Sherpa writes their names, which often aren't code."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from sherpa import instrument
from sherpa.astro import instrument as responses
from sherpa.models import model as base

from ..models.kernels import Comptonized
from . import spectra
from .literals import imported, literal

_OPERATORS = {np.add: "+", np.subtract: "-", np.multiply: "*", np.divide: "/"}
_FOLDING = (responses.RSPModel, responses.RMFModel, responses.ARFModel)


def cannot_keep(what: str, cure: str) -> ValueError:
    """Return the error for a part of a session that no script could make again."""
    return ValueError(f"a script can't keep {what}: {cure}, or use ui.save")


class Expressions:
    """Writes the models of one session."""

    def __init__(self, session: Any) -> None:
        self._session = session

    def _data_sets(self) -> Iterator[tuple[str, Any]]:
        for identifier, data in self._session._data.items():
            yield (name := f"get_data({identifier!a})"), data
            for number in getattr(data, "background_ids", ()):
                yield f"{name}.get_background({number!a})", data.get_background(number)

    def _data_set(self, wanted: Any, model: Any) -> str:
        for name, data in self._data_sets():
            if data is wanted:
                return name
        raise cannot_keep(
            f"{model.name}, whose response belongs to a data set that has since been replaced",
            "set that model again",
        )

    def _response(self, model: Any, kind: str) -> str:
        # Outside a fit, this is the whole response and not a filtered copy.
        part = getattr(model, kind)
        for name, data in self._data_sets():
            for number in getattr(data, "response_ids", ()):
                if getattr(data, f"get_{kind}")(number) is part:
                    return f"{name}.get_{kind}({number!a})"
        return spectra.response(part, kind, model.name)

    def _folded(self, model: Any) -> str:
        arguments = [self._response(model, kind) for kind in ("arf", "rmf") if hasattr(model, kind)]
        if hasattr(model, "pha"):
            arguments.append(self._data_set(model.pha, model))
        return f"{imported(type(model))}({', '.join(arguments)}, {self.of(model.model)})"

    def _regridded(self, model: Any) -> str:
        grid = ", ".join(map(literal, model.wrapper.grid))
        return f"({self.of(model.model)}).regrid({grid}, interp={imported(model.wrapper.method)})"

    def _operation(self, model: Any) -> str:
        if model.op not in _OPERATORS or len(model.parts) != 2:
            function = getattr(model.op, "__name__", "")
            if getattr(np, function, None) is not model.op:
                raise cannot_keep(f"the function in {model.name}", "write it with NumPy's own")
            kind, parts = imported(type(model)), ", ".join(map(self.of, model.parts))
            return f"{kind}({parts}, numpy.{function}, {function!a})"
        left, right = map(self.of, model.parts)
        # A long sum stays flat, since Python limits how deep brackets may go.
        if getattr(model.lhs, "op", model.op) is not model.op:
            left = f"({left})"
        if hasattr(model.rhs, "op"):
            right = f"({right})"
        return f"{left} {_OPERATORS[model.op]} {right}"

    def of(self, model: Any) -> str:
        """Return an expression for a model, in a script that has made its components and data."""
        for name, component in self._session._model_components.items():
            if component is model:
                return str(name)
        if isinstance(model, base.ArithmeticConstantModel):
            # NumPy would multiply a model by each element of a bare array.
            value = literal(model.val)
            return f"{imported(type(model))}({value})" if np.ndim(model.val) else value
        if isinstance(model, base.BinaryOpModel | base.UnaryOpModel):
            return self._operation(model)
        if isinstance(model, Comptonized):
            return f"{self.of(model.kernel)}({self.of(model.seed)})"
        if isinstance(model, instrument.ConvolutionModel):
            return f"{self.of(model.psf)}({self.of(model.rhs)})"
        if type(model).__name__ == "XSConvolutionModel":
            return f"{self.of(model.wrapper)}({self.of(model.model)})"
        if isinstance(model, base.RegridWrappedModel) and hasattr(model.wrapper, "method"):
            return self._regridded(model)
        if isinstance(model, _FOLDING):
            return self._folded(model)
        if isinstance(model, responses.MultiResponseSumModel):
            data = self._data_set(model.pha, model)
            return f"{imported(type(model))}({self.of(model.source)}, {data})"
        if isinstance(model, base.CompositeModel):
            raise cannot_keep(model.name, "set the model by set_source")
        raise cannot_keep(
            f"{model.name}, which is not one of the session's components",
            "make it with create_model_component",
        )
