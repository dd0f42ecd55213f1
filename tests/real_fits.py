"""The two real spectra, set up as for their reference fits."""

from support import real_data


def load_isgri(ui, number=1):
    folder = real_data("isgri_4u1700")
    ui.load_pha(number, str(folder / "spec.fits"), use_errors=True)
    ui.load_arf(number, str(folder / "arf.fits"))
    ui.load_rmf(number, str(folder / "rmf.fits"))
    ui.set_syserror(number, 0, fractional=True)
    ui.notice_id(number, 20, 150)
    ui.set_stat("chi2datavar")


def load_pca(ui, number=1):
    stem = real_data("pca_gx339") / "xp95409011303"
    ui.load_pha(number, f"{stem}_s2.pha", use_errors=True)
    ui.load_rmf(number, f"{stem}.rsp")
    ui.load_bkg(number, f"{stem}_b2.pha", use_errors=True)
    ui.set_analysis(number, "energy")
    ui.subtract(number)
    ui.set_syserror(number, 0.005, fractional=True)
    ui.notice_id(number, 10, 45)
    ui.set_stat("chi2datavar")


# Loader, Tin, and from an independent converged solution: Γ, kT_e, norm, χ², degrees of freedom.
REFERENCE_FITS = {
    "isgri": (load_isgri, 1.0, (1.591, 8.64, 22.0, 32.59, 34)),
    "pca": (load_pca, 0.3, (1.632, 15.04, 1.255e4, 56.67, 54)),
}


def fit_disc(ui, kernel, Tin, norm):
    th, disc = ui.create_model_component(kernel, "th"), ui.diskbb.disc
    ui.set_source(th(disc))
    th.kT_e, disc.Tin, disc.norm = 12, Tin, norm
    ui.freeze(disc.Tin, th.cov_frac)
    ui.fit()
    return th, disc, ui.get_fit_results()
