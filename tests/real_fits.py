"""The two real spectra, set up as for their reference fits."""

from support import public_files


def load_isgri(ui, number=1):
    folder = public_files("isgri_4u1700")
    ui.load_pha(number, str(folder / "spec.fits"), use_errors=True)
    ui.load_arf(number, str(folder / "arf.fits"))
    ui.load_rmf(number, str(folder / "rmf.fits"))
    ui.set_syserror(number, 0, fractional=True)
    ui.notice_id(number, 20, 150)
    ui.set_stat("chi2datavar")


def load_pca(ui, number=1):
    stem = public_files("pca_gx339") / "xp95409011303"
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


def command_for(name):
    """The command's arguments for a real spectrum, with a disc in orbit."""
    folder = public_files(name)
    model = "--model thcompexact --reflect --orbit --spin 0.9 --thaw Fe_abund"
    pca = "--band 3 45 --syserr 0.005 --incl 45"
    if name == "pca_gx339":
        stem = folder / "xp95409011303"
        files = [f"{stem}_s2.pha", "--rmf", f"{stem}.rsp", "--bkg", f"{stem}_b2.pha"]
        options = f"{pca} --nh 0.5 --thaw Tin=0.3"
    elif name == "pca_j1550":
        files, options = list(folder.glob("*.pha")), f"{pca} --nh 0.65 --thaw Tin=0.7"
    else:
        files = [*sorted(folder.glob("*_sr_min20.pha")), "--rmf", folder / "standin.rmf.gz"]
        options = "--band 3 79 --freeze Tin=0.05 --freeze z=0.00775 --thaw incl=35"
    return [*map(str, files), *model.split(), *options.split()]
