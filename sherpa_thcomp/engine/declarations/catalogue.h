/* Written by "make generated", from the Python. Change that, and not this. */
#ifndef THCOMP_DECLARATIONS_CATALOGUE_H
#define THCOMP_DECLARATIONS_CATALOGUE_H

#include "../pipeline/models.h"
static const Parameter PARAMETERS_thcompx[] = {
    {"Gamma_tau", offsetof(Parameters, gamma_tau), -200.0, 10.0, 0},
    {"kT_e", offsetof(Parameters, corona.electrons.kT_e), 0.01, 1000.0, 0},
    {"cov_frac", offsetof(Parameters, view.cov_frac), 0.0, 1.0, 0},
    {"z", offsetof(Parameters, view.z), -0.999, 20.0, 0},
};
static const Model MODEL_thcompx = {"thcompx", &EMITTER_kinetic, 0, 4, PARAMETERS_thcompx};
static const Parameter PARAMETERS_thcomptau[] = {
    {"tau", offsetof(Parameters, corona.medium.tau), 0.001, 200.0, 0},
    {"kT_e", offsetof(Parameters, corona.electrons.kT_e), 0.01, 1000.0, 0},
    {"cov_frac", offsetof(Parameters, view.cov_frac), 0.0, 1.0, 0},
    {"z", offsetof(Parameters, view.z), -0.999, 20.0, 0},
};
static const Model MODEL_thcomptau = {"thcomptau", &EMITTER_kinetic, 0, 4, PARAMETERS_thcomptau};
static const Parameter PARAMETERS_thcompexact[] = {
    {"Gamma_tau", offsetof(Parameters, gamma_tau), -100.0, 10.0, 0},
    {"kT_e", offsetof(Parameters, corona.electrons.kT_e), 0.1, 500.0, 0},
    {"cov_frac", offsetof(Parameters, view.cov_frac), 0.0, 1.0, 0},
    {"z", offsetof(Parameters, view.z), -0.999, 20.0, 0},
};
static const Model MODEL_thcompexact = {"thcompexact", &EMITTER_sinusoidal, 0, 4, PARAMETERS_thcompexact};
static const Parameter PARAMETERS_thcompuniform[] = {
    {"Gamma_tau", offsetof(Parameters, gamma_tau), -100.0, 10.0, 0},
    {"kT_e", offsetof(Parameters, corona.electrons.kT_e), 0.1, 500.0, 0},
    {"cov_frac", offsetof(Parameters, view.cov_frac), 0.0, 1.0, 0},
    {"z", offsetof(Parameters, view.z), -0.999, 20.0, 0},
};
static const Model MODEL_thcompuniform = {"thcompuniform", &EMITTER_uniform, 0, 4, PARAMETERS_thcompuniform};
static const Parameter PARAMETERS_thcompcentral[] = {
    {"Gamma_tau", offsetof(Parameters, gamma_tau), -100.0, 10.0, 0},
    {"kT_e", offsetof(Parameters, corona.electrons.kT_e), 0.1, 500.0, 0},
    {"cov_frac", offsetof(Parameters, view.cov_frac), 0.0, 1.0, 0},
    {"z", offsetof(Parameters, view.z), -0.999, 20.0, 0},
};
static const Model MODEL_thcompcentral = {"thcompcentral", &EMITTER_central, 0, 4, PARAMETERS_thcompcentral};
static const Parameter PARAMETERS_thcompslab[] = {
    {"Gamma_tau", offsetof(Parameters, gamma_tau), -30.0, 10.0, 0},
    {"kT_e", offsetof(Parameters, corona.electrons.kT_e), 0.1, 500.0, 0},
    {"cov_frac", offsetof(Parameters, view.cov_frac), 0.0, 1.0, 0},
    {"z", offsetof(Parameters, view.z), -0.999, 20.0, 0},
    {"incl", offsetof(Parameters, view.inclination), 0.0, 89.0, 0},
    {"psi", offsetof(Parameters, view.psi), -180.0, 180.0, 0},
    {"stokes", offsetof(Parameters, view.stokes), -1, 2, 1},
};
static const Model MODEL_thcompslab = {"thcompslab", &EMITTER_slab, 0, 7, PARAMETERS_thcompslab};
static const Parameter PARAMETERS_thcorona[] = {
    {"Gamma_tau", offsetof(Parameters, gamma_tau), -30.0, 10.0, 0},
    {"kT_e", offsetof(Parameters, corona.electrons.kT_e), 0.1, 500.0, 0},
    {"cov_frac", offsetof(Parameters, view.cov_frac), 0.0, 1.0, 0},
    {"z", offsetof(Parameters, view.z), -0.999, 20.0, 0},
    {"incl", offsetof(Parameters, view.inclination), 0.0, 89.0, 0},
    {"psi", offsetof(Parameters, view.psi), -180.0, 180.0, 0},
    {"stokes", offsetof(Parameters, view.stokes), -1, 2, 1},
    {"beta", offsetof(Parameters, corona.medium.beta), 0.0, 0.8, 0},
    {"rel_refl", offsetof(Parameters, corona.disc.reflection), 0.0, 1.0, 0},
    {"Fe_abund", offsetof(Parameters, corona.disc.iron), 0.3, 10.0, 0},
};
static const Model MODEL_thcorona = {"thcorona", &EMITTER_slab, 0, 10, PARAMETERS_thcorona};
static const Parameter PARAMETERS_coldrefl[] = {
    {"rel_refl", offsetof(Parameters, corona.disc.reflection), 0.0, 10.0, 0},
    {"Fe_abund", offsetof(Parameters, corona.disc.iron), 0.3, 10.0, 0},
    {"z", offsetof(Parameters, view.z), -0.999, 20.0, 0},
    {"incl", offsetof(Parameters, view.inclination), 0.0, 89.0, 0},
    {"psi", offsetof(Parameters, view.psi), -180.0, 180.0, 0},
    {"stokes", offsetof(Parameters, view.stokes), -1, 2, 1},
    {"direct", offsetof(Parameters, view.direct), 0, 1, 1},
};
static const Model MODEL_coldrefl = {"coldrefl", &EMITTER_disc, 0, 7, PARAMETERS_coldrefl};
static const Parameter PARAMETERS_kerrefl[] = {
    {"rel_refl", offsetof(Parameters, corona.disc.reflection), 0.0, 10.0, 0},
    {"Fe_abund", offsetof(Parameters, corona.disc.iron), 0.3, 10.0, 0},
    {"z", offsetof(Parameters, view.z), -0.999, 20.0, 0},
    {"incl", offsetof(Parameters, view.inclination), 0.0, 85.0, 0},
    {"psi", offsetof(Parameters, view.psi), -180.0, 180.0, 0},
    {"stokes", offsetof(Parameters, view.stokes), -1, 2, 1},
    {"direct", offsetof(Parameters, view.direct), 0, 1, 1},
    {"spin", offsetof(Parameters, annulus.spin), -0.998, 0.998, 0},
    {"r_in", offsetof(Parameters, annulus.r_in), -100000.0, 100000.0, 0},
    {"r_out", offsetof(Parameters, annulus.r_out), 1.0, 100000.0, 0},
    {"emissivity", offsetof(Parameters, annulus.emissivity), 0.0, 10.0, 0},
    {"clockwise", offsetof(Parameters, annulus.clockwise), 0, 1, 1},
};
static const Model MODEL_kerrefl = {"kerrefl", &EMITTER_disc, 0, 12, PARAMETERS_kerrefl};
static const Parameter PARAMETERS_nthexact[] = {
    {"Gamma", offsetof(Parameters, gamma_tau), 1.001, 10.0, 0},
    {"kT_e", offsetof(Parameters, corona.electrons.kT_e), 0.1, 500.0, 0},
    {"kT_bb", offsetof(Parameters, thermal_seed.seed_kT), 0.001, 10.0, 0},
    {"inp_type", offsetof(Parameters, thermal_seed.seed_is_disc), 0, 1, 1},
    {"Redshift", offsetof(Parameters, view.z), -0.999, 10.0, 0},
};
static const Model MODEL_nthexact = {"nthexact", &EMITTER_sinusoidal, 1, 5, PARAMETERS_nthexact};
static const Parameter PARAMETERS_kerrblur[] = {
    {"incl", offsetof(Parameters, view.inclination), 0.0, 85.0, 0},
    {"spin", offsetof(Parameters, annulus.spin), -0.998, 0.998, 0},
    {"r_in", offsetof(Parameters, annulus.r_in), -100000.0, 100000.0, 0},
    {"r_out", offsetof(Parameters, annulus.r_out), 1.0, 100000.0, 0},
    {"emissivity", offsetof(Parameters, annulus.emissivity), 0.0, 10.0, 0},
};
static const Model MODEL_kerrblur = {"kerrblur", &EMITTER_bare, 0, 5, PARAMETERS_kerrblur};
static const Parameter PARAMETERS_kerrcorona[] = {
    {"Gamma_tau", offsetof(Parameters, gamma_tau), -30.0, 10.0, 0},
    {"kT_e", offsetof(Parameters, corona.electrons.kT_e), 0.1, 500.0, 0},
    {"cov_frac", offsetof(Parameters, view.cov_frac), 0.0, 1.0, 0},
    {"z", offsetof(Parameters, view.z), -0.999, 20.0, 0},
    {"incl", offsetof(Parameters, view.inclination), 0.0, 85.0, 0},
    {"psi", offsetof(Parameters, view.psi), -180.0, 180.0, 0},
    {"stokes", offsetof(Parameters, view.stokes), -1, 2, 1},
    {"beta", offsetof(Parameters, corona.medium.beta), 0.0, 0.8, 0},
    {"rel_refl", offsetof(Parameters, corona.disc.reflection), 0.0, 1.0, 0},
    {"Fe_abund", offsetof(Parameters, corona.disc.iron), 0.3, 10.0, 0},
    {"spin", offsetof(Parameters, annulus.spin), -0.998, 0.998, 0},
    {"r_in", offsetof(Parameters, annulus.r_in), -100000.0, 100000.0, 0},
    {"r_out", offsetof(Parameters, annulus.r_out), 1.0, 100000.0, 0},
    {"emissivity", offsetof(Parameters, annulus.emissivity), 0.0, 10.0, 0},
    {"clockwise", offsetof(Parameters, annulus.clockwise), 0, 1, 1},
};
static const Model MODEL_kerrcorona = {"kerrcorona", &EMITTER_slab, 0, 15, PARAMETERS_kerrcorona};
static const Parameter PARAMETERS_hycomp[] = {
    {"tau", offsetof(Parameters, corona.medium.tau), 0.05, 100.0, 0},
    {"kT_e", offsetof(Parameters, corona.electrons.kT_e), 1.0, 500.0, 0},
    {"cov_frac", offsetof(Parameters, view.cov_frac), 0.0, 1.0, 0},
    {"z", offsetof(Parameters, view.z), -0.999, 20.0, 0},
    {"index", offsetof(Parameters, corona.electrons.tail_index), 1.0, 6.0, 0},
    {"gamma_min", offsetof(Parameters, corona.electrons.gamma_min), 1.01, 10.0, 0},
    {"gamma_max", offsetof(Parameters, corona.electrons.gamma_max), 10.0, 1000.0, 0},
};
static const Model MODEL_hycomp = {"hycomp", &EMITTER_sinusoidal, 0, 7, PARAMETERS_hycomp};
static const Parameter PARAMETERS_hycorona[] = {
    {"tau", offsetof(Parameters, corona.medium.tau), 0.05, 30.0, 0},
    {"kT_e", offsetof(Parameters, corona.electrons.kT_e), 1.0, 500.0, 0},
    {"cov_frac", offsetof(Parameters, view.cov_frac), 0.0, 1.0, 0},
    {"z", offsetof(Parameters, view.z), -0.999, 20.0, 0},
    {"incl", offsetof(Parameters, view.inclination), 0.0, 89.0, 0},
    {"psi", offsetof(Parameters, view.psi), -180.0, 180.0, 0},
    {"stokes", offsetof(Parameters, view.stokes), -1, 2, 1},
    {"beta", offsetof(Parameters, corona.medium.beta), 0.0, 0.8, 0},
    {"rel_refl", offsetof(Parameters, corona.disc.reflection), 0.0, 1.0, 0},
    {"Fe_abund", offsetof(Parameters, corona.disc.iron), 0.3, 10.0, 0},
    {"index", offsetof(Parameters, corona.electrons.tail_index), 1.0, 6.0, 0},
    {"gamma_min", offsetof(Parameters, corona.electrons.gamma_min), 1.01, 10.0, 0},
    {"gamma_max", offsetof(Parameters, corona.electrons.gamma_max), 10.0, 1000.0, 0},
};
static const Model MODEL_hycorona = {"hycorona", &EMITTER_slab, 0, 13, PARAMETERS_hycorona};
static const Parameter PARAMETERS_ionrefl[] = {
    {"rel_refl", offsetof(Parameters, corona.disc.reflection), 0.0, 10.0, 0},
    {"Fe_abund", offsetof(Parameters, corona.disc.iron), 0.3, 10.0, 0},
    {"log_xi", offsetof(Parameters, corona.disc.log_xi), 0.0, 4.7, 0},
    {"z", offsetof(Parameters, view.z), -0.999, 20.0, 0},
    {"incl", offsetof(Parameters, view.inclination), 0.0, 89.0, 0},
    {"stokes", offsetof(Parameters, view.stokes), -1, 2, 1},
    {"direct", offsetof(Parameters, view.direct), 0, 1, 1},
};
static const Model MODEL_ionrefl = {"ionrefl", &EMITTER_ionized, 0, 7, PARAMETERS_ionrefl};
static const Parameter PARAMETERS_kerrion[] = {
    {"rel_refl", offsetof(Parameters, corona.disc.reflection), 0.0, 10.0, 0},
    {"Fe_abund", offsetof(Parameters, corona.disc.iron), 0.3, 10.0, 0},
    {"log_xi", offsetof(Parameters, corona.disc.log_xi), 0.0, 4.7, 0},
    {"z", offsetof(Parameters, view.z), -0.999, 20.0, 0},
    {"incl", offsetof(Parameters, view.inclination), 0.0, 85.0, 0},
    {"stokes", offsetof(Parameters, view.stokes), -1, 2, 1},
    {"direct", offsetof(Parameters, view.direct), 0, 1, 1},
    {"spin", offsetof(Parameters, annulus.spin), -0.998, 0.998, 0},
    {"r_in", offsetof(Parameters, annulus.r_in), -100000.0, 100000.0, 0},
    {"r_out", offsetof(Parameters, annulus.r_out), 1.0, 100000.0, 0},
    {"emissivity", offsetof(Parameters, annulus.emissivity), 0.0, 10.0, 0},
};
static const Model MODEL_kerrion = {"kerrion", &EMITTER_ionized, 0, 11, PARAMETERS_kerrion};
#define MOST_PARAMETERS 15
#define NO_POLARIZATION "the ionized disc gives intensity only, and has no Stokes Q or U: use the cold disc for those, or give this one stokes = 0 and multiply it by a polarization of your own."
#define EACH_MODEL(DO) DO(thcompx) DO(thcomptau) DO(thcompexact) DO(thcompuniform) DO(thcompcentral) DO(thcompslab) DO(thcorona) DO(coldrefl) DO(kerrefl) DO(nthexact) DO(kerrblur) DO(kerrcorona) DO(hycomp) DO(hycorona) DO(ionrefl) DO(kerrion)
static const Message MESSAGES[CODES] = {
    {"the index {0} at kT_e = {1} keV needs a tau outside {2}-{3}, and is held at tau = {4}, so the spectrum does not have that index, a fit can stall, and no interval has a bound on that side: to see the present tau and true Gamma, with its number in 'show parameters' for N:\n    chatter 15; tclout param N; newpar N [lindex $xspec_tclout 0]; chatter 10", 0},
    {"Gamma_tau = {0} is neither an index of at least {1} nor minus a tau of at least {2}, and is held at the one that has its sign: keep its limits to one side of that gap", 0},
    {"in this flow, with beta * tau = {0}, Gamma is reached only many decades above the seed, and the spectrum is harder than Gamma by 0.1 or more: fit by tau in Gamma_tau, with its number in 'show parameters' for N:\n    newpar N -{1},,-{3},-{3},-{2},-{2}", 0},
    {"the disc can't reach from r_in = {4} to r_out = {5} GM/c^2, since it must lie outside the innermost stable orbit, at {1}, and r_in inside r_out. It is held at {0} to {6}, where a fit can stall, and r_in has no bound on that side: limit r_in to the disc, with its number in 'show parameters' for N:\n    newpar N {0},,{1},{1},{2},{2}\nIf the spin is free, count innermost stable orbits:\n    newpar N -1,,-{3},-{3},-1,-1", 0},
    {"r_in has changed sign, and so its unit, within one command. An interval or a chain that crosses 0 means nothing: limit r_in to the disc, with its number in 'show parameters' for N:\n    newpar N {0},,{1},{1},{2},{2}\nIf the spin is free, count innermost stable orbits:\n    newpar N -1,,-{3},-{3},-1,-1", 0},
    {"no tail is left: at kT_e = {0} keV, one that joins at gamma_min = {1} has under {2} of the electrons' energy, so its index means nothing and a fit can't find its way back: lower gamma_min, or use the thermal model", 0},
    {"a disc at z = {0} reflects a source at z = {1}. A reflector's z only places the disc, and does not move its source: give the two the same z, by a link", 0},
    {"a seed that is already at z = {1} is redshifted again, by z = {0}: give z to the outermost Comptonization model alone, and 0 to the models within its seed", 0},
    {"the seed is cut off by its grid at {0} keV, and softer photons are not scattered, so the result is wrong: extend the grid with\n    energies extend low {1} 300 log\nWith no data loaded, as for 'fakeit none', XSPEC refuses that. Then use\n    energies {1} 1000 1000 log\nGive it again after loading a saved file: 'save all' keeps neither 'energies' nor 'lmod'.", 1},
    {"the seed is cut off by its grid at {0} keV, and harder photons are not scattered, so the result is wrong: extend the grid with\n    energies extend high {1} 300 log\nWith no data loaded, as for 'fakeit none', XSPEC refuses that. Then use\n    energies 0.001 {1} 1400 log\nGive it again after loading a saved file: 'save all' keeps neither 'energies' nor 'lmod'.", 1},
    {"the seed is 0 on the whole grid. If it lies below {0} keV, the result is wrong: extend the grid with\n    energies extend low {1} 300 log\nWith no data loaded, as for 'fakeit none', XSPEC refuses that. Then use\n    energies {1} 1000 1000 log\nGive it again after loading a saved file: 'save all' keeps neither 'energies' nor 'lmod'.", 1},
    {"the source is cut off by its grid at {0} keV, and photons beyond that would be reflected to lower energies, so the result is wrong: extend the grid with\n    energies extend high {1} 300 log\nWith no data loaded, as for 'fakeit none', XSPEC refuses that. Then use\n    energies 0.001 {1} 1400 log\nGive it again after loading a saved file: 'save all' keeps neither 'energies' nor 'lmod'.", 1},
    {"the source is cut off by its grid at {0} keV, but its light from 0.1 keV up ionizes the disc, so the result is wrong: extend the grid with\n    energies extend low {1} 300 log\nWith no data loaded, as for 'fakeit none', XSPEC refuses that. Then use\n    energies {1} 1000 1000 log\nGive it again after loading a saved file: 'save all' keeps neither 'energies' nor 'lmod'.", 1},
    {"the grid starts at {0} keV, so bins below {2} keV lack photons that the orbit shifts: extend the grid with\n    energies extend low {1} 300 log\nWith no data loaded, as for 'fakeit none', XSPEC refuses that. Then use\n    energies {1} 1000 1000 log\nGive it again after loading a saved file: 'save all' keeps neither 'energies' nor 'lmod'.", 1},
    {"the grid ends at {0} keV, so bins above {2} keV lack photons that the orbit shifts: extend the grid with\n    energies extend high {1} 300 log\nWith no data loaded, as for 'fakeit none', XSPEC refuses that. Then use\n    energies 0.001 {1} 1400 log\nGive it again after loading a saved file: 'save all' keeps neither 'energies' nor 'lmod'.", 1},
    {"a line at {0} keV lies within one bin, and is blurred as if it filled that. Its horns can be off by half of its peak, and it moves in steps as its energy is fitted: give the line a Sigma of at least {1} keV, or use finer bins, as with\n    energies 0.001 1000 30000 log", 1},
    {"the seed keeps rising down to {0} keV, so the result depends on where it ends: give its lowest energy (seed_band=(low, high); in Sherpa, th.seed_emin = low)", 1},
    {"the seed is negative in some bins: check its components", 1},
    {"the seed has a line or an edge that electrons this cold smear by less than the solver resolves, so its scattered shoulder is blurred: widen the line, add it outside the Comptonization, or simulate the case with the Python package's Monte Carlo code", 0},
    {"the seed is bright above 100 keV, where photons scatter forward more sharply than the slab resolves, so bins above that may be off by 1% or more: leave them out, or simulate the case with the Python package's Monte Carlo code", 0},
    {"this slab is so thick that recoil leaves next to none of the seed's hard photons, so the top of the spectrum may be off by 1% or more, above all in grazing views: leave it out, or simulate the case with the Python package's Monte Carlo code", 0},
    {"the light that the tail's electrons scatter has a feature that is sharper than the solver resolves, so it may be off by 1% or more there: add any line outside the Comptonization, widen the tail, or simulate the case with the Python package's Monte Carlo code", 0},
    {"above 0.3 gamma_max times 511 keV, which the bins reach, the tail's cut-off is blurred and can be wrong by any factor: use no data there, raise gamma_max, or simulate the case with the Python package's Monte Carlo code", 0},
    {"above 1 MeV, which the bins reach, a tail's photons scatter forward more sharply than the slab resolves, and may be off by several per cent: use no data there, or simulate the case with the Python package's Monte Carlo code", 0},
    {"this tail is so flat that its gamma-rays outnumber its photons at 1 MeV. The slab doesn't resolve how they come down, so bins above 300 keV may be off by several per cent: leave them out, lower gamma_max, or simulate the case with the Python package's Monte Carlo code", 0},
    {"the source is unlike those that the ionized disc was solved for, above all near {0} keV, so its reflection may be off by 30% or more: reflect only the smooth continuum that lights the disc, and put absorption and lines outside the reflection", 0},
    {"the spectrum at 1 keV, where the norm is defined, is too faint for the solver to hold, so its level is wrong: raise kT_bb or kT_e, lower Gamma, or use thcompexact on the seed", 0},
};

#endif
