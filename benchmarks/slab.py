"""The polarized slab beside the slab of XSPEC's compps, which gives the intensity alone."""

from sherpa_thcomp import thcomp_slab

from .clouds import race_clouds


def run() -> None:
    """Print the results."""
    race_clouds("thcompslab", thcomp_slab, (20, 400), (0.2, 3))
    race_clouds("thcorona", thcomp_slab, (20, 400), (0.2, 3), beta=0.4)
    race_clouds("thcorona", thcomp_slab, (20, 400), (0.2, 3), reflection=1)
    race_clouds("thcorona", thcomp_slab, (20, 400), (0.2, 3), beta=0.4, reflection=1)
    race_clouds("thcompslab", thcomp_slab, (0.1, 19), (0.2, 3))
    race_clouds("thcompslab", thcomp_slab, (0.1, 19), (4, 30))
    race_clouds("thcorona", thcomp_slab, (0.1, 19), (20, 30), beta=0.35, reflection=1)
