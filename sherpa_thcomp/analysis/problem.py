"""What is fitted: a session's spectra, and their free parameters."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np
from sherpa.utils.err import SherpaErr

from ..common.inputs import ThcompWarning
from ..declarations.parameters import plain
from ..models.declared import Declared
from ..models.expression import components
from ..models.reuse import reusing
from ..numerics.arrays import FloatArray
from .axes import assign, is_amplitude, limits_of
from .spectra import spectra_of

# Every free parameter's value, in their order.
Point = tuple[float, ...]
# What a model raises at parameters that it can't take.
REFUSALS = (ArithmeticError, RuntimeError, ValueError, SherpaErr)


class Found(NamedTuple):
    """A point, and its sum of squares."""

    squares: float
    point: Point


def _unique(things: Any) -> list[Any]:
    return list(dict.fromkeys(things))


class Problem:
    """The spectra and the free parameters.

    Attributes
    ----------
    components, declared
        All of the models' components; and those that are made from our declarations.
    pars, free
        All of their parameters, with any that those are linked to; and the free ones.
    energies
        The fitted band, keV, stretched by the highest redshift in the models.
    amplitudes
        The free parameters that the counts are linear in.
    net, error
        The data without their backgrounds, and their errors.
    evaluations
        How often the models have been asked for their counts.
    lowest
        The best point that this process has met.
    """

    def __init__(self, session: Any, identifiers: Sequence[Any]) -> None:
        self.session = session
        with self.quietly():
            self.spectra = spectra_of(session, identifiers)
        models = [spectrum.model for spectrum in self.spectra]
        self.components = _unique(each for model in models for each in components(model))
        self.declared = [each for each in self.components if isinstance(each, Declared)]
        self.pars = _unique(
            [par for each in self.components for par in each.pars]
            + [par for model in models for par in model.lpars]
        )
        self.free = [par for par in self.pars if not par.frozen]
        self.net = np.concatenate([spectrum.counts.net for spectrum in self.spectra])
        self.error = np.concatenate([spectrum.counts.error for spectrum in self.spectra])
        self._ends = np.cumsum(
            [spectrum.counts.net.size for spectrum in self.spectra[:-1]], dtype=int
        )
        if not 0 < len(self.free) <= self.net.size:
            raise ValueError(
                f"there are {len(self.free)} free parameters for {self.net.size} channels or "
                f"groups in {', '.join(str(spectrum.data.name) for spectrum in self.spectra)}"
            )
        lows, highs = zip(*(spectrum.band for spectrum in self.spectra), strict=True)
        z = max([0, *(par.val for par in self.pars if plain(par.name) in ("z", "redshift"))])
        self.energies = (max(min(lows), max(highs) / 1e4), max(highs) * (1 + float(z)))
        self._limits = {par: limits_of(par, self.energies) for par in self.free}
        self.evaluations, self.lowest = 0, Found(np.inf, self.point())
        with self.quietly():
            self.amplitudes = self._linear_parameters()

    @contextmanager
    def quietly(self) -> Iterator[None]:
        """Evaluate with no warnings of ours, since trial steps go anywhere; and with reuse."""
        ignoring = warnings.catch_warnings(action="ignore", category=ThcompWarning)
        with ignoring, np.errstate(all="ignore"), reusing():
            yield

    def point(self) -> Point:
        """Return where the free parameters are."""
        return tuple(float(par.val) for par in self.free)

    def move_to(self, point: Sequence[float]) -> None:
        """Put the free parameters at a point."""
        for par, value in zip(self.free, point, strict=True):
            assign(par, value)

    def limits_of(self, par: Any) -> tuple[float, float]:
        """Return the range of a free parameter."""
        return self._limits[par]

    def predicted(self) -> FloatArray:
        """Return the model's counts in every fitted group."""
        self.evaluations += 1
        return np.concatenate([spectrum.predicted() for spectrum in self.spectra])

    def residuals(self, counts: FloatArray) -> FloatArray:
        """Return the residuals of a model's counts. Their squares add up to the statistic."""
        parts = zip(self.spectra, np.split(counts, self._ends), strict=True)
        return np.concatenate([spectrum.counts.residuals(part) for spectrum, part in parts])

    def squares(self) -> float:
        """Return the present statistic, less any constant that it has."""
        return float(np.sum(self.residuals(self.predicted()) ** 2))

    def terms(self, amplitudes: Sequence[Any], has_rest: bool = True) -> tuple[Any, FloatArray]:
        """Return the counts with these amplitudes at 0, and what a unit of each one adds."""
        for par in amplitudes:
            assign(par, 0.0)
        rest, terms = self.predicted() if has_rest else 0.0, []
        for par in amplitudes:
            assign(par, 1.0)
            terms.append(self.predicted() - rest)
            assign(par, 0.0)
        return rest, np.reshape(terms, (len(amplitudes), self.net.size))

    def _are_linear(self, amplitudes: Sequence[Any]) -> bool:
        rest, terms = self.terms(amplitudes)
        # Each is made about as bright as the data, and no two alike.
        sizes = np.linalg.norm(terms / self.error, axis=1) / np.linalg.norm(self.net / self.error)
        values = np.linspace(0.4, 0.9, sizes.size) / np.maximum(sizes, 1e-20)
        for par, value in zip(amplitudes, values.tolist(), strict=True):
            assign(par, value)
        counts = self.predicted()
        missed = np.linalg.norm((counts - rest - values @ terms) / self.error)
        # Some of XSPEC's models are in single precision.
        return bool(missed <= 1e-6 * np.linalg.norm(counts / self.error))

    def _linear_parameters(self) -> list[Any]:
        """Return the norms that only add a term each, and whose only limit is on their sign."""
        start = self.point()
        linear: list[Any] = []
        for par in filter(is_amplitude, self.free):
            low, high = self.limits_of(par)
            if (low == 0 or low < -1e20) and high > 1e20:
                # A linked parameter, or a component, may refuse such values.
                with suppress(*REFUSALS):
                    linear += [par] * self._are_linear([*linear, par])
                self.move_to(start)
        return linear
