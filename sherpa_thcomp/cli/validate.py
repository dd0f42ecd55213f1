"""``sherpa-thcomp validate``."""

from argparse import Namespace

from tqdm.auto import tqdm

from ..validation import reference, validate
from ..validation.comparison import MODELS, cases_of


def run(arguments: Namespace) -> int:
    """Hold the models to the reference set; the status is 1 if any case fails."""
    if arguments.remake:
        reference.remake(arguments.remake, arguments.overwrite)
        return 0
    failures = 0
    for model in [arguments.model] if arguments.model else MODELS:
        checks = list(tqdm(validate(model), model, len(cases_of(model)), leave=False, disable=None))
        for check in checks:
            if arguments.verbose or not check.passed:
                print(
                    f"{'ok' if check.passed else 'FAILED':6} {model} {check.case:26} "
                    f"mean deviation {check.deviation:7.2%}, worst beyond noise {check.worst:7.2%}"
                    + (
                        ""
                        if check.degree is None
                        else f", and in Q/I {100 * check.degree:.2f} points"
                    )
                )
        passed = sum(check.passed for check in checks)
        print(f"{model}: {passed} of {len(checks)} cases within their tolerances")
        failures += len(checks) - passed
    return int(failures > 0)
