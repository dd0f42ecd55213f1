"""``sherpa-thcomp fit``: a client of `sherpa_thcomp.analysis`."""

import json
import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

from ..common.inputs import ThcompWarning, energy_pair, length_in_cm, one_number
from ..fitting import polarization
from ..fitting.assignments import named
from ..fitting.fitted import Fitted, as_it_stands, fit
from ..fitting.parameters import Parameters, define
from ..fitting.request import Request
from ..fitting.session import Session
from . import options, outputs
from .each import fit_each
from .summary import summary

_OUTPUTS: dict[str, tuple[str, ...]] = {"json": (), "script": (), "table": (".ecsv", ".tex")}
DATA_OPTIONS = ("rmf", "arf", "bkg", "corr", "band", "ignore", "group", "syserr", "stat")
# The parameter that each of these options sets.
_SHORTCUTS = {"kte": "kT_e", "gamma": "gamma", "tau": "tau"}
_MODEL_FLAGS = ("model", "seed", "reflect", "ionized", "orbit", "add")
_INTERRUPTED = "INTERRUPTED: this is only the best so far, not a minimum. No file was written."
# For the script. Levmar's derivatives take a relative step of the root of this, not of 1.2e-7.
_EPSFCN = 1e-10


def _model_from(arguments: Namespace) -> tuple[dict[str, Any], dict[str, float]]:
    """Return the request's fields that say which model, and the values that options give."""
    if not arguments.source:
        if arguments.abund and arguments.nh is None:
            raise ValueError("--abund is for the absorption: give --nh too")
        arguments = Namespace(**vars(arguments) | {"model": arguments.model or "thcomp"})
        fields = {
            "model": arguments.model,
            "seed": arguments.seed or "diskbb",
            "add": arguments.add,
        }
        fields |= {"reflector": options.reflector(arguments), "absorbed": arguments.nh is not None}
        return fields, options.parameter_values(arguments)
    for flag in (flag for flag in _MODEL_FLAGS if getattr(arguments, flag)):
        raise ValueError(f"--source is the whole model, so it can't have --{flag} too")
    values = {
        name: getattr(arguments, option) for option, name in options.PARAMETER_OPTIONS.items()
    }
    return {"source": arguments.source}, {n: v for n, v in values.items() if v is not None}


def request_from(arguments: Namespace) -> Request:
    """Return the request for a fit that the options make."""
    one_number(arguments.sigma, "--sigma", 0, 10)
    for band in arguments.flux_band:
        for end in energy_pair(band, "--flux-band"):
            one_number(end, "--flux-band", 1e-6, 1e6)
    if arguments.distance:
        length_in_cm(arguments.distance, "--distance")
    given, (model, values) = vars(arguments), _model_from(arguments)
    values = {name: given[o] for o, name in _SHORTCUTS.items() if given[o] is not None} | values
    return Request(
        pha=arguments.pha,
        loading={name: given[name] for name in DATA_OPTIONS if given[name]},
        **model,
        seed_file=arguments.seed_file,
        seed_file_options=options.seed_file_options(arguments),
        seed_band=arguments.seed_band,
        abundances=arguments.abund,
        values=[f"{name}={value}" for name, value in values.items()] + arguments.set,
        freeze=_column(arguments) + arguments.freeze,
        thaw=arguments.thaw,
        limits=arguments.limit,
        links=arguments.link,
        sigma=arguments.sigma,
        flux_bands=arguments.flux_band,
        distance=arguments.distance,
    )


def _column(arguments: Namespace) -> list[str]:
    """Return the text that freezes nH at ``--nh``, unless ``--set`` gives it another value."""
    if arguments.nh is None:
        return []
    is_set = any(text.lower().startswith("nh=") for text in arguments.set)
    return ["nH" if is_set else f"nH={arguments.nh}"]


def _script(fitted: Fitted, has_intervals: bool) -> str:
    """Return the script that repeats the fit from its minimum."""
    session, lines = fitted.session, [f"ui.set_method_opt('epsfcn', {_EPSFCN})"]
    for par in fitted.parameters.by_name.values():
        if not (par.alwaysfrozen or par.link):
            lines.append(
                f"ui.set_par({par.fullname!a}, {float(par.val)!r}, frozen={bool(par.frozen)})"
            )
    errors = [f"ui.set_conf_opt('sigma', {fitted.request.sigma})", "ui.conf()"] * has_intervals
    return "\n".join([*session.lines, *lines, *session.limits, "ui.fit()", *errors])


def _beside_plot(arguments: Namespace, *words: str) -> str:
    """Return the file of a further figure, whose name follows that of ``--plot``."""
    path = Path(arguments.plot)
    return str(path.with_stem("-".join([path.stem, *words])))


def _figure_names(arguments: Namespace, pairs: list[list[str]]) -> list[str]:
    words = pairs + [["corner"]] * bool(arguments.posterior)
    return [_beside_plot(arguments, *each) for each in words] if arguments.plot else []


def _contour_names(arguments: Namespace, parameters: Parameters) -> list[list[str]]:
    pairs = [[named(name, parameters.known) for name in pair] for pair in arguments.contour]
    pairs = [[parameters.aliases.get(name, name) for name in pair] for pair in pairs]
    for pair in pairs:
        if pair[0] == pair[1] or any(parameters.by_name[name].frozen for name in pair):
            raise ValueError(f"--contour {' '.join(pair)} needs two free parameters")
    return pairs


def _more_errors(
    fitted: Fitted, arguments: Namespace, pairs: list[list[str]]
) -> tuple[dict[str, Any], list[Any]]:
    """Return the contours and the posterior as for the JSON file, and their figures' makers."""
    result, parameters = fitted.result, fitted.parameters
    posterior = arguments.posterior and result.posterior(
        arguments.posterior, overwrite=arguments.overwrite
    )
    contours = [result.contour(*(parameters.by_name[name] for name in pair)) for pair in pairs]
    found: dict[str, Any] = {"contours": [], "posterior": None}
    for pair, each in zip(pairs, contours, strict=True):
        rise = [
            [value if value < float("inf") else None for value in row] for row in each.rise.tolist()
        ]
        found["contours"].append(
            {"names": pair, "x": each.x.tolist(), "y": each.y.tolist(), "rise": rise}
        )
    if posterior:
        each_parameter = zip(
            posterior.intervals(arguments.sigma or 1).items(),
            posterior.priors.values(),
            strict=True,
        )
        found["posterior"] = {
            "file": str(Path(arguments.posterior).expanduser().absolute()),
            "converged": posterior.has_converged,
            "verdict": posterior.verdict,
            "independent_samples": posterior.independent_samples,
            "parameters": {
                parameters.in_short(name): {
                    "median": value,
                    "interval": [low, high],
                    "prior": prior,
                }
                for (name, (value, low, high, _)), prior in each_parameter
            },
        }
    return found, [each.plot for each in contours] + ([posterior.corner] if posterior else [])


def _figure(fitted: Fitted, is_polarized: bool) -> Any:
    from ..analysis import plot

    detectors = [spectrum.detector for spectrum in fitted.spectra]
    figure = plot.figure(fitted.result._problem.spectra, detectors, more=2 * is_polarized)
    if is_polarized:
        psi = fitted.parameters.called("psi")[0].val
        polarization.draw(fitted.session.ui, fitted.spectra, psi, *figure.axes[-2:])
    return figure


def _write_text(path: str | None, text: str, arguments: Namespace) -> None:
    if path:
        with outputs.writing(path, arguments) as temporary:
            temporary.write_text(text + "\n", encoding="utf-8")


def _write(
    fitted: Fitted, found: dict[str, Any], figures: dict[str, Any], arguments: Namespace
) -> None:
    sigma = fitted.request.sigma * (not fitted.is_poor)
    _write_text(arguments.json, json.dumps(found, indent=2), arguments)
    _write_text(arguments.script, _script(fitted, bool(sigma)), arguments)
    if arguments.table:
        is_latex = arguments.table.lower().endswith(".tex")
        outputs.save_table(fitted.result.table(sigma=sigma, latex=is_latex), arguments)
    if arguments.plot:
        outputs.save_figure(_figure(fitted, bool(found["polarization"])), arguments)
    for path, make in figures.items():
        outputs.save_figure(make(), Namespace(plot=path, overwrite=arguments.overwrite))


def run(arguments: Namespace) -> int:
    """Fit the spectra, print the result, and write what was asked for."""
    request = request_from(arguments)
    outputs.check_outputs(
        arguments, _OUTPUTS, [*arguments.pha, arguments.seed_file, arguments.posterior]
    )
    if arguments.each:
        return fit_each(arguments, request)
    with Session() as session:
        spectra = session.load_spectra(request)
        parameters = define(session, request, spectra)
        inputs = [path for spectrum in spectra for path in spectrum.files] + session.tables
        pairs = _contour_names(arguments, parameters)
        outputs.check_outputs(arguments, _OUTPUTS, inputs)
        outputs.check_more(arguments, names := _figure_names(arguments, pairs), inputs)
        warnings.simplefilter("ignore", ThcompWarning)  # They are in the notes.
        try:
            fitted = fit(session, request, spectra, parameters)
            found, (more, figures) = fitted.report(), _more_errors(fitted, arguments, pairs)
            has_moved = fitted.result.statistic != found["statistic_value"]
            found = (fitted.report() if has_moved else found) | more
        except KeyboardInterrupt:
            found = as_it_stands(session, request, spectra, parameters).report(False)
            print(_INTERRUPTED, summary(found), _INTERRUPTED, sep="\n", flush=True)
            raise
        print(summary(found))
        _write(fitted, found, dict(zip(names, figures, strict=False)), arguments)
    return 0
