"""How the files here were made, with release 0.3 (997a07d) and its tests at hand. Not a test."""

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
from sherpa_thcomp import reflection, thcomp_slab
from sherpa_thcomp.cli import main
from sherpa_thcomp.montecarlo import load
from sherpa_thcomp.ogip import load_spectra
from sherpa_thcomp.seeds import bbodyrad, cutoffpl, diskbb
from sherpa_thcomp.validation.reference import default_path

EDGES, VIEWS = np.geomspace(0.1, 1000, 41), [0, 40, 76, 87]
# Tin, kT_e, tau, beta, reflection.
SLABS = [
    (0.1, 100, 1, 0, 0),
    (0.1, 400, 0.1, 0, 1),
    (0.3, 50, 3, 0.4, 1),
    (1.4, 10, 0.43, 0.7, 0.5),
    (1.8, 0.7, 13, 0, 0),
    (1.0, 2.5, 8, 0, 1),
    (0.2, 1, 25, 0.3, 0),
    (0.05, 0.2, 2, 0.8, 0),
]


def slab(Tin, kT_e, tau, beta, reflection):
    cloud = {"kT_e": kT_e, "tau": tau, "beta": beta, "reflection": reflection}
    return np.array(thcomp_slab(EDGES, partial(diskbb, Tin=Tin), inclination=VIEWS, **cloud))


def disc():
    source = partial(cutoffpl, PhoIndex=1.8, HighECut=200)
    return np.array(reflection(EDGES, source, inclination=VIEWS, iron=2))


def stokes_spectra():
    seed, cloud = partial(bbodyrad, kT=0.2), {"kT_e": 50, "tau": 2, "inclination": 50}

    def source(lo, hi):
        return thcomp_slab(np.append(lo, hi[-1]), seed, **cloud).I

    own = np.array(thcomp_slab(fake.EDGES, seed, **cloud))
    i, q = 1e11 * (own + np.array(reflection(fake.EDGES, source, inclination=50)))
    for k, counts in enumerate([i, q / 2, q * 0.75**0.5]):
        fake.pha(f"{k}.pha", counts, POISSERR=False, STAT_ERR=i**0.5, XFLT0001=f"Stokes:{k}")


if __name__ == "__main__":
    warnings.simplefilter("error", sherpa_thcomp.ThcompWarning)
    rng = np.random.default_rng(0)
    fake.response()
    fake.pha("b.pha", np.full(fake.SIZE, 0.7), POISSERR=False, STAT_ERR=np.full(fake.SIZE, 0.3))
    fake.pha(values=rng.poisson(fake.counts() / 20 + 0.7), BACKFILE="b.pha")
    fake.pha("c.pha", rng.poisson(fake.counts() / 20))
    stokes_spectra()
    for line in (
        "simulate --kte 50 --tau 1 --photons 2000 --rng-seed 1 --bins 4 --seed bbodyrad --set kT=1"
        " --seed-band 0.1 20 --geometry slab --seed-distribution disc --polarization --beta 0.3"
        " --reflection 1 -o mc.fits.gz",
        "simulate --kte 20 --tau 1 --photons 2000 --rng-seed 1 --bins 4 --tail 0.05 3 1.5 100"
        " -o tail.fits.gz",
        "spectrum --model thcompslab --reflect --kte 50 --gamma 1.7 --bins 30 -o spectrum.ecsv",
        "fit 0.pha 1.pha 2.pha --model thcompslab --reflect --seed bbodyrad --freeze kT=0.2"
        " --freeze kT_e=50 --freeze tau=2 --sigma 0 --json fit.json --script fit.txt",
    ):
        main(line.split())
    with fits.open(default_path()) as hdus:
        hdus["CASES"].data = hdus["CASES"].data[:2]
        for name, rows in (("SPECTRA", 100), ("SLABS", 22)):
            hdus[name].data = hdus[name].data[:rows]
        hdus.writeto("reference.fits.gz", checksum=True)

    ui.clean()
    load_spectra(["a.pha", "c.pha"], band=(1, 30))
    ui.set_source(1, "coldrefl.r(thcompexact.e(diskbb.d)) + nthexact.n")
    ui.set_source(2, "thcorona.c(d)")
    values = {"d.Tin": 0.2, "d.norm": 100, "c.beta": 0.2, "r.incl": 40, "n.norm": 1e-5}
    for name, value in values.items():
        ui.set_par(name, value)
    ui.save("session.sav")
    sherpa_thcomp.ui.save_all("session.txt")
    expected = {"statistic": ui.calc_stat(), "mc": load("mc.fits.gz").q_by_angle.tolist()}
    expected["tail"] = load("tail.fits.gz").spectrum.tolist()
    Path("expected.json").write_text(json.dumps(expected))
    np.savez_compressed("models.npz", slabs=[slab(*case) for case in SLABS], disc=disc())
    for path in map(Path, ("session.txt", "fit.txt", "fit.json")):
        path.write_text(re.sub(re.escape(f"{Path.cwd()}/"), "", path.read_text()))
