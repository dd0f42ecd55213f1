"""``sherpa-thcomp simulate``."""

from argparse import Namespace

from ..figures import new_figure
from ..montecarlo import JoinedTail, PowerLawTail, simulate
from . import options, outputs


def _tail(arguments: Namespace) -> JoinedTail | PowerLawTail | None:
    given = {name: getattr(arguments, name) for name in ("index", "gamma_min", "gamma_max")}
    joined = {name: value for name, value in given.items() if value is not None}
    if not joined:
        return PowerLawTail(*arguments.tail) if arguments.tail else None
    if arguments.tail:
        raise ValueError("--tail is beside the thermal electrons, and --index joins them: give one")
    if None in (arguments.index, arguments.gamma_min):
        raise ValueError("a joined tail needs both --index and --gamma-min")
    return JoinedTail(**joined)


def run(arguments: Namespace) -> int:
    """Simulate, save the result, and print its summary."""
    outputs.check_outputs(arguments, {"output": (".fits", ".fits.gz")}, [arguments.seed_file])
    same_names = (
        "tau",
        "photons",
        "seed_distribution",
        "rng_seed",
        "geometry",
        "height",
        "workers",
        "polarization",
        "beta",
        "reflection",
        "iron",
    )
    if arguments.geometry != "disc" and None in (arguments.kte, arguments.tau):
        raise ValueError(f"a {arguments.geometry} needs both --kte and --tau")
    depth, index = arguments.absorption or (0, 0)
    result = simulate(
        options.chosen_edges(arguments),
        options.chosen_seed(arguments),
        kT_e=arguments.kte,
        tail=_tail(arguments),
        absorption=(lambda energy: depth * energy**-index) if depth else None,
        seed_band=arguments.seed_band,
        **{name: getattr(arguments, name) for name in same_names},
    )
    result.save(arguments.output, overwrite=arguments.overwrite)
    print(f"{result.photons} photons, rng seed {result.rng_seeds[0]}; wrote {arguments.output}")
    print(f"unscattered {result.unscattered_fraction:.4f}, absorbed {result.absorbed_fraction:.4f}")
    print(f"scattered {result.scattered_fraction:.4f}: on average", end=" ")
    print(f"{result.mean_scatterings:.4g} times, and {result.mean_delay:.4g} R/c late")
    if arguments.plot:
        from ..plots import plot_spectrum

        figure, ax = new_figure()
        for order, photons in enumerate(result.spectrum_by_order[:4]):
            plot_spectrum(result.edges, photons, ax=ax, label=f"{order} scatterings", linewidth=1)
        plot_spectrum(result.edges, result.spectrum, result.error, ax, label="all", color="k")
        ax.legend()
        outputs.save_figure(figure, arguments)
    return 0 if result.photons == arguments.photons else 130
