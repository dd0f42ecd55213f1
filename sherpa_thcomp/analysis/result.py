"""The result of a fit, and all that can be asked of it."""

import os
import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from astropy.table import Table

from ..common.inputs import ThcompWarning, energy_pair, one_number, whole_number
from ..files.atomic import check_writable
from ..models.declared import WithCloud, WithTail
from . import contour, covariance, plot, quantities, sampling, table
from .best_fit import BestFit, unit_of
from .contour import Contour
from .covariance import Covariance
from .posterior import Posterior
from .profile import SAME_MINIMUM
from .quantities import Quantity
from .table import Estimate
from .terms import short_name


class Minimum(NamedTuple):
    """A local minimum: its statistic, and each free parameter's value by its name."""

    statistic: float
    values: dict[str, float]


def named(thing: Any, among: Mapping[str, Any], what: str) -> Any:
    """Return one of some things, given itself, its name, or a last part that only it has."""
    text = thing.lower() if isinstance(thing, str) else None
    exact = [each for name, each in among.items() if each is thing or name.lower() == text]
    ends = [each for name, each in among.items() if name.lower().rpartition(".")[2] == text]
    if len(found := exact or ends) != 1:
        given = getattr(thing, "fullname", getattr(thing, "name", thing))
        raise ValueError(f"{given} is not one {what} of this fit: choose from {', '.join(among)}")
    return found[0]


def names_of(pars: Sequence[Any]) -> dict[str, Any]:
    """Return parameters by their full names. Those of nameless components are numbered."""
    names = [par.fullname for par in pars]
    repeats = [names[: i + 1].count(name) for i, name in enumerate(names)]
    return {n + f"_{k}" * (k > 1): par for n, k, par in zip(names, repeats, pars, strict=True)}


class Result:
    """What `fit` returns. Each method leaves the session at the best minimum.

    A parameter or a component is given as Sherpa's object, or by its name. An interval is where the
    statistic has risen by `sigma` squared, with every free parameter refitted; a `sigma` of 0 gives
    the value alone. If any method meets a better minimum, the result moves there, with a warning.
    The session's data, statistic and frozen parameters must stay as they were.
    """

    def __init__(self, fit: BestFit) -> None:
        self._fit, self._problem = fit, fit.problem
        self._free = names_of(fit.problem.free)
        self._components = {short_name(each): each for each in fit.problem.components}
        # The derived values that have been asked for, each with a factor and its unit.
        self._derived: dict[str, tuple[Quantity, float, str]] = {}
        self._made: dict[Any, Quantity] = {}

    @property
    def statistic(self) -> float:
        """The statistic at the best minimum, as Sherpa's ``calc_stat`` gives it."""
        return self._fit.statistic

    @property
    def dof(self) -> int:
        """The number of fitted bins, less the number of free parameters."""
        return self._problem.net.size - len(self._free)

    @property
    def chance(self) -> float | None:
        """The chance of so large a statistic, if the model were true; None if that is unknown."""
        return self._fit.chance

    @property
    def values(self) -> dict[str, float]:
        """Each free parameter's best value, by its name."""
        return dict(zip(self._free, self._fit.best.point, strict=True))

    @property
    def other_minima(self) -> list[Minimum]:
        """The other minima whose statistics are within 9 of the best."""
        offset = self.statistic - self._fit.best.squares
        return [
            Minimum(squares + offset, dict(zip(self._free, point, strict=True)))
            for squares, point in self._fit.others
        ]

    @property
    def notes(self) -> list[str]:
        """What a reader of the fit should know, such as limits that were reached and warnings."""
        return list(self._fit.notes)

    def __str__(self) -> str:
        name, width = self._problem.session.get_stat_name(), max(map(len, self._free))
        lines = [f"{name} = {self.statistic:.2f} for {self.dof} dof"]
        lines += [f"{name:<{width}}  {value:.5g}" for name, value in self.values.items()]
        return "\n".join(lines + [f"note: {note}" for note in self.notes])

    def _warn_if_moved(self, before: float) -> None:
        if self.statistic < before - SAME_MINIMUM:
            warnings.warn(
                f"a better minimum was found, at {self.statistic:.2f} and not {before:.2f}. The "
                "session is now there, so ask again for any value that you had before",
                ThcompWarning,
                stacklevel=4,
            )

    def _estimates(self, wanted: Callable[[], list[Quantity]], sigma: float) -> dict[str, Estimate]:
        before, said = self.statistic, self.notes
        found = self._fit.estimates(wanted, one_number(sigma, "sigma", 0, 10))
        self._warn_if_moved(before)
        for note in (n for n in self.notes if n not in said and "the interval of" in n):
            warnings.warn(note, ThcompWarning, stacklevel=3)
        return found

    def _of_parameters(self, parameters: Sequence[Any]) -> list[Quantity]:
        pars = [named(each, self._free, "free parameter") for each in parameters]
        return [
            self._fit.quantity_of(p, name)
            for name, p in self._free.items()
            if p in pars or not pars
        ]

    def intervals(self, *parameters: Any, sigma: float = 1.0) -> dict[str, Estimate]:
        """Return profile intervals.

        Parameters
        ----------
        *parameters
            By default, all that are free.
        sigma : float, optional
            Their size: 1.645 for 90%.

        Returns
        -------
        dict of Estimate
            By name, in the parameters' own units.
        """
        return self._estimates(lambda: self._of_parameters(parameters), sigma)

    def covariance(self) -> Covariance:
        """Return the covariance of the free parameters. It is positive definite.

        Returns
        -------
        Covariance
            In the parameters' own units, and in the order that Sherpa's samplers take.

        Warns
        -----
        ThcompWarning
            If a parameter is at a limit, or is hardly constrained.
        """
        fit = self._fit
        with fit.working():
            found = covariance.of_parameters(fit.objective, fit.x, fit.covariance, [*self._free])
        if found.unreliable:
            warnings.warn(
                f"a Gaussian doesn't describe {', '.join(found.unreliable)}, at or near a limit or "
                "hardly constrained: use the intervals or a posterior",
                ThcompWarning,
                stacklevel=2,
            )
        return found

    def _across(self, par: Any, points: int, ends: Sequence[float] | None) -> np.ndarray:
        """Return a parameter's values on a contour's grid."""
        (lowest, highest), place = self._problem.limits_of(par), self._problem.free.index(par)
        if ends is not None:
            if not lowest <= ends[0] < ends[1] <= highest:
                raise ValueError(
                    f"the range of {par.fullname} must rise, within {lowest:g} to {highest:g}"
                )
            return np.linspace(ends[0], ends[1], points)
        (interval,), fit = self.intervals(par).values(), self._fit
        is_scale = fit.quantity_of(par, "").logarithmic and interval.value > 0
        with fit.working():
            matrix = covariance.of_parameters(
                fit.objective, fit.x, fit.covariance, [*self._free]
            ).matrix
        return contour.across(
            interval, (lowest, highest), matrix[place, place] ** 0.5, is_scale, points
        )

    def contour(
        self, x: Any, y: Any, points: int = 15, x_range: Any = None, y_range: Any = None
    ) -> Contour:
        """Return the statistic over a grid of two parameters, with the others refitted.

        Parameters
        ----------
        x, y
            Two free parameters.
        points : int, optional
            Along each side, 3 to 200.
        x_range, y_range : (float, float), optional
            In the parameters' units. By default, the grid just holds the 99% contour.

        Returns
        -------
        Contour
            Its ``plot()`` gives the figure.
        """
        pars = [named(each, self._free, "free parameter") for each in (x, y)]
        if pars[0] is pars[1]:
            raise ValueError(f"a contour needs two parameters, and not {pars[0].fullname} twice")
        points, fit, before = whole_number(points, "points", 3, 200), self._fit, self.statistic
        grid = [
            self._across(par, points, ends)
            for par, ends in zip(pars, (x_range, y_range), strict=True)
        ]
        with fit.working() as say:
            say(f"contour of {pars[0].fullname} and {pars[1].fullname}")
            rows = contour.over_grid(self._problem, fit.best.point, pars, grid, fit.workers)
            if (lowest := min(map(min, rows))).squares < fit.best.squares - SAME_MINIMUM:
                fit.settle(lowest.point)
        self._warn_if_moved(before)
        rise = np.array([[each.squares for each in row] for row in rows]) - fit.best.squares
        first, second = pars
        labels = (first.fullname, second.fullname), (unit_of(first), unit_of(second))
        return Contour(*labels, grid[0], grid[1], rise, (float(first.val), float(second.val)))

    def posterior(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        samples: int = 400,
        seed: int = 0,
        priors: Mapping[Any, Any] | None = None,
        most_steps: int = 4000,
        overwrite: bool = False,
    ) -> Posterior:
        """Sample the posterior with emcee, from every minimum, until the chains converge.

        Parameters
        ----------
        path : str or path-like, optional
            A FITS file for the chains, which is written as they grow. If it has those of this same
            fit, sampling goes on from there.
        samples : int, optional
            How many independent samples are wanted.
        seed : int, optional
            The same seed gives the same chains, with any number of cores.
        priors : dict, optional
            For some parameters, a distribution of ``scipy.stats``, such as ``norm(35, 5)``. The
            others are uniform between their limits: in the logarithm for temperatures, radii and
            τ, which stands for Γ; and for a norm, in the counts that it gives.
        most_steps : int, optional
            Of each walker, after which it stops though it has not converged.
        overwrite : bool, optional
            Whether to start afresh, and replace any file.

        Returns
        -------
        Posterior

        Warns
        -----
        ThcompWarning
            If the chains have not converged.
        """
        given = {
            named(name, self._free, "free parameter"): each for name, each in (priors or {}).items()
        }
        if not all(hasattr(prior, "logpdf") and hasattr(prior, "dist") for prior in given.values()):
            raise ValueError(
                "a prior must be one of SciPy's distributions, such as scipy.stats.norm(35, 5)"
            )
        request = sampling.Request(
            path=None if path is None else check_writable(path, overwrite=True),
            samples=whole_number(samples, "samples", 1, 10**6),
            seed=whole_number(seed, "seed", 0, 2**31 - 1),
            priors=given,
            most_steps=whole_number(most_steps, "most_steps", 1, 10**6),
            overwrite=overwrite,
        )
        fit, before = self._fit, self.statistic
        with fit.working():
            found = sampling.sample(fit, [*self._free], request)
            rows = found.values.reshape(-1, len(self._free) + 1)
            if rows[:, -1].min() < before - SAME_MINIMUM:
                fit.settle(tuple(rows[rows[:, -1].argmin(), :-1].tolist()))
        self._warn_if_moved(before)
        if not found.has_converged:
            cure = (
                "give more steps, or freeze or limit the parameters that the data don't constrain"
            )
            warnings.warn(f"{found.verdict}: {cure}", ThcompWarning, stacklevel=2)
        return found

    def _source(self, id: Any) -> Any:
        """Return the source of a data set, or else of the first that is of intensity."""
        for spectrum in self._problem.spectra:
            if spectrum.source is not None and (
                spectrum.identifier == id or (id is None and not spectrum.stokes)
            ):
                return spectrum.source
        raise ValueError(
            f"this fit has no data set {'' if id is None else id} with a model from set_source"
        )

    def _once(self, key: Any, make: Callable[[], Quantity]) -> Quantity:
        """Return the same quantity each time that it is asked for, so that its interval is kept."""
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    def _estimate(
        self, quantity: Quantity, sigma: float, factor: float = 1, **changes: str
    ) -> Estimate:
        """Return a derived value, times a factor, and keep it for the table."""
        name, unit = changes.get("name", quantity.name), changes.get("unit", quantity.unit)
        with self._fit.working():
            quantity.function()  # An error of its own is raised here, and not taken for a limit.
        found = self._estimates(lambda: [quantity], sigma)[quantity.name]
        self._derived[name] = (quantity, factor, unit)
        return found.scaled(factor, unit)

    def _flux(
        self, band: Any, component: Any, unabsorbed: bool | Collection[Any], id: Any
    ) -> Quantity:
        source, name = self._source(id), "flux" if id is None else f"flux of data set {id}"
        more = () if isinstance(unabsorbed, bool) else unabsorbed
        factors = tuple(named(each, self._components, "component") for each in more)
        chosen = None if component is None else named(component, self._components, "component")
        key = (energy_pair(band, "the band"), chosen, bool(unabsorbed), factors, id)
        if unabsorbed:
            source, name = quantities.unabsorbed(source, factors), f"unabsorbed {name}"
        return self._once(key, lambda: quantities.flux(source, key[0], chosen, name))

    def flux(
        self,
        low: float,
        high: float,
        *,
        component: Any = None,
        unabsorbed: bool | Collection[Any] = False,
        id: Any = None,
        sigma: float = 1.0,
    ) -> Estimate:
        """Return the energy flux in any band, with its interval.

        Parameters
        ----------
        low, high : float
            The observed band, keV.
        component : optional
            For its light alone. A reflector's is the reflection; a Comptonizer's, what has passed
            through it; and its seed's, the part that is not covered.
        unabsorbed : bool or list, optional
            Whether to leave out the factors that have a column density, ``nH``. A list names more
            factors to leave out with those.
        id : optional
            The data set whose source is used; by default, the first.
        sigma : float, optional

        Returns
        -------
        Estimate
            erg cm⁻² s⁻¹.
        """
        return self._estimate(self._flux((low, high), component, unabsorbed, id), sigma)

    def luminosity(
        self,
        low: float,
        high: float,
        *,
        distance: Any = None,
        z: float | None = None,
        cosmology: Any = None,
        component: Any = None,
        unabsorbed: bool | Collection[Any] = True,
        id: Any = None,
        sigma: float = 1.0,
    ) -> Estimate:
        """Return the isotropic luminosity, with its interval, which has no error of the distance.

        Parameters
        ----------
        low, high : float
            The band in the source's frame, keV.
        distance : astropy.units.Quantity or str, optional
            The luminosity distance, such as ``"8 kpc"``. By default it follows from the redshift.
        z : float, optional
            The source's redshift. By default it is that of the model's components.
        cosmology : astropy.cosmology.Cosmology, optional
            Planck18 by default.
        component, unabsorbed, id, sigma : optional
            As for `flux`.

        Returns
        -------
        Estimate
            erg s⁻¹.
        """
        z = quantities.redshift_of(self._source(id)) if z is None else one_number(z, "z", 0, 1e3)
        area = quantities.sphere_at(distance, z, cosmology)
        band = energy_pair((low, high), "the band")
        flux = self._flux([end / (1 + z) for end in band], component, unabsorbed, id)
        kind = flux.name.replace("flux", "luminosity", 1).rpartition(" in ")[0]
        name = f"{kind} in {band[0]:g}-{band[1]:g} keV"
        return self._estimate(flux, sigma, area, name=name, unit="erg / s")

    def reflection_strength(self, *, id: Any = None, sigma: float = 1.0) -> Estimate:
        """Return the reflected flux over the direct, unabsorbed and in an observed 20-40 keV.

        Parameters
        ----------
        id, sigma : optional
            As for `flux`.

        Returns
        -------
        Estimate
        """
        source = quantities.unabsorbed(self._source(id))
        return self._estimate(quantities.reflection_strength(source), sigma)

    def equivalent_width(self, component: Any, *, id: Any = None, sigma: float = 1.0) -> Estimate:
        """Return the equivalent width of a line, or of the iron lines of a reflector.

        Parameters
        ----------
        component
            A line's width is its photons over the rest of the model's at its energy, as observed.
            An absorbing factor's is the integral of the factor less 1. A reflector's is that of all
            that it has in 5.6-7.11 keV above a power law through 4.4-5.6 keV, against the whole
            continuum at 6.4 keV; it is in the disc's frame, before any orbit blurs it.
        id, sigma : optional
            As for `flux`.

        Returns
        -------
        Estimate
            keV; negative for absorption.
        """
        chosen, source = named(component, self._components, "component"), self._source(id)
        if not quantities.is_absorber(chosen):
            source = quantities.unabsorbed(source)
        return self._estimate(
            quantities.equivalent_width(source, chosen, self._problem.energies), sigma
        )

    def _of_cloud(self, name: str, component: Any, kinds: Any, sigma: float) -> Estimate:
        clouds = {n: each for n, each in self._components.items() if isinstance(each, kinds)}
        if not clouds:
            raise ValueError(f"this fit has none of our Comptonization models with a {name}")
        cloud = (
            next(iter(clouds.values())) if component is None else named(component, clouds, "cloud")
        )
        return self._estimate(quantities.of_cloud(cloud, name), sigma)

    def tau(self, component: Any = None, *, sigma: float = 1.0) -> Estimate:
        """Return a cloud's Thomson optical depth, with its interval.

        Parameters
        ----------
        component : optional
            One of our Comptonization models; by default, the first.
        sigma : float, optional

        Returns
        -------
        Estimate
        """
        return self._of_cloud("tau", component, WithCloud | WithTail, sigma)

    def compton_y(self, component: Any = None, *, sigma: float = 1.0) -> Estimate:
        """Return a thermal cloud's Compton parameter, y = 4 θ max(τ, τ²), with its interval.

        Parameters
        ----------
        component, sigma : optional
            As for `tau`.

        Returns
        -------
        Estimate
        """
        return self._of_cloud("y", component, WithCloud, sigma)

    def derived(
        self, function: Callable[[], float], name: str, unit: str = "", *, sigma: float = 1.0
    ) -> Estimate:
        """Return any smooth function of the parameters, with its interval.

        Parameters
        ----------
        function : callable
            It takes no arguments, and reads the parameters' present values, as in
            ``lambda: 0.8 * disc.norm.val ** 0.5``.
        name, unit : str
            For the table.
        sigma : float, optional

        Returns
        -------
        Estimate
        """
        return self._estimate(Quantity(name, lambda: float(function()), unit), sigma)

    def table(self, *, sigma: float = 1.0, latex: bool = False) -> Table:
        """Return every parameter, and each derived value that was asked for, with its interval.

        Parameters
        ----------
        sigma : float, optional
        latex : bool, optional
            Whether the cells are LaTeX, rounded for a paper, for ``write("fit.tex")``.

        Returns
        -------
        astropy.table.Table
            Unless it is LaTeX, it has the columns name, value, low, high, unit and frozen, for
            ``write("fit.ecsv")``.
        """
        derived = [quantity for quantity, *_ in self._derived.values()]
        found = self._estimates(lambda: self._of_parameters(()) + derived, sigma)
        shown = names_of(
            [p for p in self._problem.pars if not (p.hidden or p.link or p.alwaysfrozen)]
        )
        fixed = {
            n: Estimate(float(p.val), None, None, unit_of(p)) for n, p in shown.items() if p.frozen
        }
        rows = {name: fixed.get(name) or found[name] for name in shown}
        rows |= {
            n: found[q.name].scaled(factor, unit) for n, (q, factor, unit) in self._derived.items()
        }
        meta = {"STAT": self._problem.session.get_stat_name(), "STATVAL": self.statistic}
        meta |= {"DOF": self.dof, "SIGMA": sigma, "comments": self.notes}
        return (table.latex_table_of if latex else table.table_of)(rows, set(fixed), meta)

    def plot(self) -> Any:
        """Return a figure of the unfolded spectra and the model's terms, counts and residuals.

        Returns
        -------
        matplotlib.figure.Figure
        """
        with self._fit.working():
            return plot.figure(self._problem.spectra)
