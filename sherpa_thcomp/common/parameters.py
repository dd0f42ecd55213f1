"""Every model parameter's name, unit, default and limits, for Sherpa and XSPEC alike."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Spec:
    """One parameter. `step` is XSPEC's finite-difference step."""

    name: str
    default: float
    minimum: float
    maximum: float
    unit: str = ""
    step: float = 0.01
    frozen: bool = False
    aliases: tuple[str, ...] = ()
    # Gamma_tau only: the optical depths that a negative value stands for.
    negated: "Spec | None" = None

    def clip(self, value: float) -> float:
        """Return the nearest value within the limits."""
        return min(max(value, self.minimum), self.maximum)

    def xspec_line(self) -> str:
        """Return the parameter's line of an ``lmodel.dat`` file."""
        hard_minimum = -self.negated.maximum if self.negated else self.minimum
        step = -self.step if self.frozen else self.step
        numbers = (self.default, hard_minimum, self.minimum, self.maximum, self.maximum, step)
        unit = self.unit or '" "'
        return f"{self.name} {unit} " + " ".join(f"{number:g}" for number in numbers)


GAMMA = Spec("gamma", 1.7, 1.001, 10.0)
TAU = Spec("tau", 2.0, 0.001, 200.0)
GAMMA_TAU = replace(GAMMA, name="Gamma_tau", negated=TAU)
KT_E = Spec("kT_e", 50.0, 0.01, 1000.0, "keV", step=0.1)
COV_FRAC = Spec("cov_frac", 1.0, 0.0, 1.0, step=0.001, aliases=("FracSctr",))
REDSHIFT = Spec("z", 0.0, -0.999, 20.0, frozen=True)

EXACT_TAU = replace(TAU, minimum=0.05, maximum=30.0)
EXACT_GAMMA_TAU = replace(GAMMA_TAU, negated=EXACT_TAU)
EXACT_KT_E = replace(KT_E, minimum=0.1, maximum=500.0)

THCOMP = (GAMMA_TAU, KT_E, COV_FRAC, REDSHIFT)
THCOMP_TAU = (TAU, KT_E, COV_FRAC, REDSHIFT)
THCOMP_EXACT = (EXACT_GAMMA_TAU, EXACT_KT_E, COV_FRAC, REDSHIFT)

SEED_DISTRIBUTIONS = ("sinusoidal", "uniform", "central")
GEOMETRIES = ("sphere", "slab", "cylinder")
STATISTICS = ("chi2datavar", "chi2gehrels", "chi2xspecvar", "cstat", "cash", "wstat")

NORM = Spec("norm", 1.0, 0.0, 1e24)
DISKBB = (Spec("Tin", 1.0, 0.0, 1000.0, "keV"), NORM)
BBODYRAD = (Spec("kT", 3.0, 1e-4, 200.0, "keV"), NORM)
CUTOFFPL = (Spec("PhoIndex", 1.0, -3.0, 10.0), Spec("HighECut", 15.0, 0.01, 1e5, "keV"), NORM)
GAUSSIAN = (Spec("LineE", 6.4, 0.0, 1e6, "keV"), Spec("Sigma", 0.1, 0.0, 20.0, "keV"), NORM)

NH = Spec("nH", 1.0, 0.0, 1e6, "1e22/cm2")
ABUNDANCES = ("angr", "wilm")
