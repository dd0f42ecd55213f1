"""The exact model beside XSPEC's compps."""

from sherpa_thcomp import thcomp_exact

from .clouds import race_clouds


def run() -> None:
    """Print the results."""
    race_clouds("thcompexact", thcomp_exact, (20, 400), (0.2, 5))
    race_clouds("thcompexact", thcomp_exact, (20, 400), (0.2, 5), by_gamma=True)
    race_clouds("thcompexact", thcomp_exact, (1, 19), (1, 30))
    race_clouds("thcompexact", thcomp_exact, (0.1, 1), (1, 30))
