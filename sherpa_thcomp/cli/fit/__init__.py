"""``sherpa-thcomp fit``."""

from argparse import Namespace

from ...common.inputs import energy_pair, one_number
from .. import outputs
from . import data, model, report
from .session import Session


def run(arguments: Namespace) -> None:
    """Fit the spectra, print the result, and write what was asked for."""
    one_number(arguments.sigma, "--sigma", 0, 10)
    for band in arguments.flux_band:
        one_number(energy_pair(band, "--flux-band")[0], "--flux-band", 1e-6, 1e6)
        one_number(band[1], "--flux-band", 1e-6, 1e6)
    spectra = data.describe(arguments)
    inputs = [path for s in spectra for path in (s.pha, s.rmf, s.arf, s.bkg)]
    outputs.check_outputs(arguments, {"json": (), "script": ()}, inputs)

    session = Session()
    parameters = model.define(session, arguments, len(spectra))
    data.load(session, spectra, arguments.stat)
    model.fit(session, parameters, len(spectra))
    results = report.gather(session, arguments, spectra, parameters)
    print(report.summary(results))
    report.write(session, arguments, results)
