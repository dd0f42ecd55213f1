"""``sherpa-thcomp fit``."""

import json
import warnings
from argparse import Namespace

from ..common.inputs import ThcompWarning, energy_pair, one_number
from ..fitting import plot, results, search, sources
from ..fitting.request import Request
from ..fitting.session import Session
from . import options, outputs
from .summary import summary

_OUTPUTS: dict[str, tuple[str, ...]] = {"json": (), "script": ()}
_DATA_OPTIONS = ("rmf", "arf", "bkg", "corr", "band", "ignore", "group", "syserr", "stat")
# The parameter that each of these options sets.
_SHORTCUTS = {"kte": "kT_e", "gamma": "gamma", "tau": "tau", "nh": "nH"}
_INTERRUPTED = "INTERRUPTED: this is only the best so far, not a minimum. No file was written."


def request_from(arguments: Namespace) -> Request:
    """Return the request for a fit that the options make."""
    one_number(arguments.sigma, "--sigma", 0, 10)
    for band in arguments.flux_band:
        for end in energy_pair(band, "--flux-band"):
            one_number(end, "--flux-band", 1e-6, 1e6)
    if arguments.abund and arguments.nh is None:
        raise ValueError("--abund is for the absorption: give --nh too")
    given = vars(arguments)
    shortcuts = [f"{name}={given[o]}" for o, name in _SHORTCUTS.items() if given[o] is not None]
    shortcuts += [f"{name}={value}" for name, value in options.parameter_values(arguments).items()]
    return Request(
        pha=arguments.pha,
        loading={name: given[name] for name in _DATA_OPTIONS if given[name]},
        model=arguments.model,
        seed=arguments.seed or "diskbb",
        reflector=options.reflector(arguments),
        add=arguments.add,
        seed_file=arguments.seed_file,
        seed_file_options=options.seed_file_options(arguments),
        seed_band=arguments.seed_band,
        absorbed=arguments.nh is not None,
        abundances=arguments.abund or "angr",
        values=shortcuts + arguments.set,
        freeze=arguments.freeze,
        thaw=arguments.thaw,
        limits=arguments.limit,
        sigma=arguments.sigma,
        flux_bands=arguments.flux_band,
    )


def _write_text(path: str | None, text: str, arguments: Namespace) -> None:
    if path:
        with outputs.writing(path, arguments) as temporary:
            temporary.write_text(text + "\n", encoding="utf-8")


def run(arguments: Namespace) -> None:
    """Fit the spectra, print the result, and write what was asked for."""
    request = request_from(arguments)
    outputs.check_outputs(arguments, _OUTPUTS, [*arguments.pha, arguments.seed_file])

    with Session() as session:
        spectra = session.load_spectra(request)
        outputs.check_outputs(arguments, _OUTPUTS, [path for s in spectra for path in s.files])
        parameters = sources.define(session, request, spectra)
        outcome = search.fit(session, parameters, spectra, request.sigma, request.flux_bands)
        warnings.simplefilter("ignore", ThcompWarning)  # They are in the notes.
        found = results.gather(session, request, spectra, parameters, outcome)
        if outcome.interrupted:
            print(_INTERRUPTED, summary(found), _INTERRUPTED, sep="\n", flush=True)
            raise KeyboardInterrupt
        print(summary(found))
        _write_text(arguments.json, json.dumps(found, indent=2), arguments)
        _write_text(arguments.script, "\n".join(session.lines), arguments)
        if arguments.plot:
            outputs.save_figure(plot.figure(session.ui, found, parameters, spectra), arguments)
