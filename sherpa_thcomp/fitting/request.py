"""What a fit is asked to do. Messages name each field as the command line does."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

Band = tuple[float, float]


@dataclass(frozen=True)
class Request:
    """The spectra, the model, and what to report.

    Attributes
    ----------
    pha, loading
        The spectra, and the other arguments of `sherpa_thcomp.ogip.load_spectra`.
    source
        The whole model's expression. Without one, the next three fields and `absorbed` make it.
    model, seed, add
        The names of the Comptonization model, of its built-in seed, and of further components.
    reflector
        The name of the model that adds the Comptonized light's reflection, if any.
    seed_file, seed_file_options
        A seed in place of the built-in one, and the other arguments of ``read_seed``.
    seed_band
        Energies, keV, outside which the seed is zero.
    absorbed, abundances
        Whether to multiply by ``tbabs``, and the abundances of every absorber.
    values, freeze, thaw
        Texts of the form NAME=VALUE. The last two need no value.
    limits, links
        Texts of the form NAME=LOW:HIGH, and NAME=OTHER.
    sigma
        The size of the intervals, in standard deviations; 0 for none.
    flux_bands
        Where to report fluxes, keV; in the fitted band by default.
    distance
        With its unit, for luminosities.
    """

    pha: Sequence[str]
    loading: dict[str, Any] = field(default_factory=dict)
    source: str | None = None
    model: str = "thcomp"
    seed: str = "diskbb"
    reflector: str | None = None
    add: Sequence[str] = ()
    seed_file: str | None = None
    seed_file_options: dict[str, Any] = field(default_factory=dict)
    seed_band: Band | None = None
    absorbed: bool = False
    abundances: str | None = None
    values: Sequence[str] = ()
    freeze: Sequence[str] = ()
    thaw: Sequence[str] = ()
    limits: Sequence[str] = ()
    links: Sequence[str] = ()
    sigma: float = 1.0
    flux_bands: Sequence[Band] = ()
    distance: str | None = None
