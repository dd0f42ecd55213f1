"""``sherpa-thcomp spectrum``."""

from argparse import Namespace

from astropy.table import Table

from ..api import thcomp, thcomp_exact
from . import options, outputs


def run(arguments: Namespace) -> None:
    """Compute the spectrum, and print, save or plot it."""
    outputs.check_outputs(arguments, {"output": outputs.TABLE_ENDINGS}, [arguments.seed_file])
    edges, seed = options.chosen_edges(arguments), options.chosen_seed(arguments)
    cloud = {name: getattr(arguments, name) for name in ("gamma", "tau", "cov_frac", "z")}
    cloud["kT_e"] = arguments.kte
    distribution, band = arguments.seed_distribution, arguments.seed_band
    if arguments.model == "thcompexact":
        photons = thcomp_exact(edges, seed, seed_distribution=distribution, seed_band=band, **cloud)
    elif distribution == "sinusoidal":
        photons = thcomp(edges, seed, seed_band=band, **cloud)
    else:
        raise ValueError(f"thcomp has only sinusoidal seeds: for {distribution}, use thcompexact")

    inputs = {name.upper(): value for name, value in cloud.items() if value is not None}
    table = Table(
        [edges[:-1], edges[1:], photons],
        names=["ENERG_LO", "ENERG_HI", "PHOTONS"],
        units=["keV", "keV", "ph / (cm2 s)"],
        meta={"MODEL": arguments.model, "SEEDDIST": distribution} | inputs,
    )
    if arguments.plot:
        from ..plots import plot_spectrum

        figure, ax = outputs.new_figure()
        bare = thcomp(edges, seed, kT_e=1, tau=1, cov_frac=0, z=arguments.z, seed_band=band)
        plot_spectrum(edges, bare, ax=ax, label="seed", linestyle="--", color="grey")
        plot_spectrum(edges, photons, ax=ax, label=arguments.model)
        ax.set_ylabel("$E F_E$ (keV cm$^{-2}$ s$^{-1}$)")
        ax.legend()
        outputs.save_figure(figure, arguments)
    outputs.emit_table(table, "THCOMP-SPECTRUM", arguments)
