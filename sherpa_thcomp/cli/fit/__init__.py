"""``sherpa-thcomp fit``."""

from argparse import Namespace

from ...common.inputs import energy_pair, one_number
from .. import outputs
from . import model, report, search
from .session import Session

_OUTPUTS: dict[str, tuple[str, ...]] = {"json": (), "script": ()}


def run(arguments: Namespace) -> None:
    """Fit the spectra, print the result, and write what was asked for."""
    one_number(arguments.sigma, "--sigma", 0, 10)
    for band in arguments.flux_band:
        one_number(energy_pair(band, "--flux-band")[0], "--flux-band", 1e-6, 1e6)
        one_number(band[1], "--flux-band", 1e-6, 1e6)
    outputs.check_outputs(arguments, _OUTPUTS, [*arguments.pha, arguments.seed_file])

    with Session() as session:
        spectra = session.load_spectra(arguments)
        outputs.check_outputs(arguments, _OUTPUTS, [path for s in spectra for path in s.files])
        parameters = model.define(session, arguments, spectra)
        outcome = search.fit(session, parameters, spectra, arguments.sigma)
        results = report.gather(session, arguments, spectra, parameters, outcome)
        print(report.summary(results))
        report.write(session, arguments, results, parameters, spectra)
