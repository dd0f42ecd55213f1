"""How the files here were made, with release 0.4 (66c6864) and its tests at hand. Not a test."""

import json
import re
import warnings
from functools import partial
from pathlib import Path

import fake_ogip as fake
import numpy as np
from astropy.io import fits
from sherpa.astro import ui

import sherpa_thcomp.ui
from sherpa_thcomp import JoinedTail, Orbit, reflection, thcomp_exact, thcomp_slab
from sherpa_thcomp.cli import main
from sherpa_thcomp.montecarlo import load
from sherpa_thcomp.ogip import load_spectra
from sherpa_thcomp.seeds import cutoffpl, diskbb
from sherpa_thcomp.validation.reference import default_path

EDGES = np.geomspace(0.1, 1000, 41)


def spectra():
    seed, tail, orbit = partial(diskbb, Tin=0.4), JoinedTail(3, 1.4, 300), Orbit(0.9, 4)
    return [
        thcomp_exact(EDGES, seed, kT_e=30, tau=2, tail=tail),
        thcomp_slab(EDGES, seed, kT_e=30, tau=1, beta=0.2, reflection=1, tail=tail).I,
        thcomp_slab(EDGES, seed, kT_e=80, gamma=1.8, reflection=1, orbit=orbit).I,
        reflection(EDGES, partial(cutoffpl, PhoIndex=1.8, HighECut=200), iron=2, orbit=orbit).I,
    ]


if __name__ == "__main__":
    warnings.simplefilter("error", sherpa_thcomp.ThcompWarning)
    rng = np.random.default_rng(0)
    fake.response()
    fake.pha(values=rng.poisson(fake.counts() / 20))
    fake.pha("b.pha", rng.poisson(fake.counts() / 20))
    for line in (
        "simulate --kte 20 --tau 1 --photons 2000 --rng-seed 1 --bins 4 --index 3 --gamma-min 1.3"
        " -o mc.fits.gz",
        "spectrum --model kerrcorona --spin 0.9 --kte 50 --gamma 1.7 --bins 30 -o spectrum.ecsv",
        f"fit a.pha --model thcompexact --reflect --orbit --freeze r_in=20 {fake.FROZEN}"
        " --sigma 0 --json fit.json --script fit.txt",
    ):
        main(line.split())
    with fits.open(default_path()) as hdus:
        hdus["CASES"].data = hdus["CASES"].data[:2]
        for name, rows in (("SPECTRA", 100), ("SLABS", 22)):
            hdus[name].data = hdus[name].data[:rows]
        hdus.writeto("reference.fits.gz", checksum=True)

    ui.clean()
    load_spectra(["a.pha", "b.pha"], band=(1, 30))
    ui.set_source(1, "kerrefl.r(hycomp.h(diskbb.d)) + kerrblur.b(gaussian.g)")
    ui.set_source(2, "kerrcorona.c(d) + hycorona.y(d)")
    values = {"d.Tin": 0.2, "d.norm": 100, "r.r_in": 12, "c.spin": 0.7, "c.r_in": -2}
    for name, value in (values | {"h.gamma_min": 1.5, "g.norm": 1e-5}).items():
        ui.set_par(name, value)
    ui.link("b.r_in", "r.r_in")
    ui.save("session.sav")
    sherpa_thcomp.ui.save_all("session.txt")
    expected = {"statistic": ui.calc_stat(), "mc": load("mc.fits.gz").spectrum.tolist()}
    Path("expected.json").write_text(json.dumps(expected))
    np.savez_compressed("models.npz", spectra=spectra())
    for path in map(Path, ("session.txt", "fit.txt", "fit.json")):
        path.write_text(re.sub(re.escape(f"{Path.cwd()}/"), "", path.read_text()))
