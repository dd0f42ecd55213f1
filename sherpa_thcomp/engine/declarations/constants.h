/* Written by "make generated", from the Python. Change that, and not this. */
#ifndef THCOMP_DECLARATIONS_CONSTANTS_H
#define THCOMP_DECLARATIONS_CONSTANTS_H

#define BISECTIONS (8)
#define BRIGHT (0.001)
#define BRIGHT_END (0.0001)
#define COLDEST_WIEN (0.0007)
#define CROWDING (0.5)
#define CUT_OFF_HIGH (0.05)
#define CUT_OFF_LOW (0.01)
#define CUT_OFF_NEARS (0.3)
#define FADING (1.05)
#define FAINTEST (1e-12)
#define FAINTEST_NORM (1e-14)
#define FAINTEST_SHARE (0.0001)
#define FAINT_END (0.001)
#define FASTEST (0.8)
#define FASTEST_FALL (100.0)
#define FAST_MODE (0.3)
#define FELT_WIDTH (0.03125)
#define FINE_BIN (3e-05)
#define FLOW_CARRIES_OUT (1.0)
#define FLOW_DEPTH (3.0)
#define FLOW_VIEWS (10.0)
#define FROM_ZERO (1e-06)
#define GAMMA_RAYS_START (1000.0)
#define HARDEST_DATA (300.0)
#define HARD_BINS (100.0)
#define HARD_ENERGY (300.0)
#define HARD_GAMMA_RAYS (3000.0)
#define HARD_PHOTONS (0.06)
#define HARD_SHARE (0.01)
#define HEADROOM (85.0)
#define HELD_UNREMARKED (0.02)
#define HIGHEST_SHIFT (2.0)
#define HUMP_END (150.0)
#define IMBALANCE (0.001)
#define INDEX_SLACK (1e-09)
#define INTERPOLATION_ERROR (0.003158068783068783)
#define IRON_OFFSET (0.75)
#define KNOTS (512)
#define LEAST_ETA (1e-09)
#define LEAST_SPAN (1e-07)
#define LEAST_TAIL (0.0001)
#define LEAST_TAIL_ERROR (1e-06)
#define LEAST_VIEW_SPAN (0.0001)
#define LINE_WIDTH (0.0052)
#define LOG_STEP (0.125)
#define LOWEST_GAMMA (1.001)
#define LOWEST_LINE (0.001)
#define LOWEST_LOG (-16.0)
#define LOWEST_MU (0.0174524064372836)
#define LOWEST_VIEW (0.13210755632167145)
#define MISFIT (0.0005)
#define MOST_BENDING (7.0)
#define MOST_DEPTH_ERROR (0.0025)
#define MOST_ITERATIONS (400)
#define MOST_TAIL_ERROR (0.005)
#define NARROWEST (1.001)
#define NEWCOMERS (2)
#define NODES_PER_CELL (7)
#define QUICK_STEPS (12)
#define RADIAL_STEPS (12)
#define RINGS (64)
#define ROOM_BELOW (10.0)
#define ROUGHEST (0.3)
#define ROUNDING (1e-06)
#define SAME_SEED (1e-11)
#define SECANTS (5)
#define SEED_ENDS (1e-28)
#define SEED_START (1e-06)
#define SEED_STOP (1000000.0)
#define SLIVER (3e-07)
#define SLOW_MODE (0.35)
#define SOFTEST_DATA (0.1)
#define SPOKES (144)
#define STEEPEST (3.0)
#define TIE_BREAK (0.001)
#define VIEWS (8)
#define VIEWS_OF_MESH (12.0)
#define WIDEST_IN_WING (0.5)
#define WIDEST_STEP (0.35)
#define WIEN_SLOPE (10.0)
#define DEFAULT_CLOUD {.cov_frac = 1.0, .iron = 1.0}

/* log10(E / keV), and a lattice's step in ln E there. */
typedef struct {
    double decade, step;
} Knot;

static const Knot KINETIC_KNOTS[] = {
    {-12.0, 0.12},
    {-6.0, 0.06},
    {-2.5, 0.035},
    {-1.5, 0.018},
    {1.3, 0.018},
    {2.3, 0.013},
    {2.93, 0.011},
    {3.0095, 0.003},
    {3.09, 0.011},
    {3.7, 0.011},
    {4.5, 0.022},
    {6.0, 0.06},
    {12.0, 0.12},
};

static const Knot LOCAL_KNOTS[] = {
    {-7.0, 0.06},
    {-1.0, 0.02},
    {-0.5, 0.006},
    {0.75, 0.006},
    {0.79, 0.001},
    {0.86, 0.001},
    {0.95, 0.006},
    {2.2, 0.008},
    {3.0, 0.02},
    {8.0, 0.08},
};

static const double MATTER_EDGES[] = {
    0.1497,
    0.1625,
    0.1636,
    0.2309,
    0.2484,
    0.2506,
    0.2842,
    0.3462,
    0.4099,
    0.5431,
    0.7068,
    0.7199,
    0.8446,
    1.303,
    1.559,
    1.839,
    2.472,
    3.2059,
    4.0385,
    5.989,
    6.383381613264,
    6.385594902505,
    6.387808959152,
    6.390023783472,
    6.392239375731,
    6.394455736195,
    6.39667286513,
    6.398890762803,
    6.401109429481,
    6.40332886543,
    6.405549070917,
    6.407770046208,
    6.409991791571,
    6.412214307273,
    6.41443759358,
    6.41666165076,
    6.539,
    7.039673035378,
    7.042113878419,
    7.044555567765,
    7.04699810371,
    7.049441486548,
    7.051885716572,
    7.054330794076,
    7.056776719354,
    7.0592234927,
    7.061671114407,
    7.06411958477,
    7.066568904084,
    7.069019072642,
    7.071470090739,
    7.07392195867,
    7.076374676729,
    7.112,
    8.333,
};

static const double GAUSS_POINTS[] = {
    0.0198550717512,
    0.1016667612932,
    0.2372337950418,
    0.4082826787522,
    0.5917173212478,
    0.7627662049582,
    0.8983332387068,
    0.9801449282488,
};

static const double GAUSS_WEIGHTS[] = {
    0.0506142681452,
    0.1111905172267,
    0.1568533229389,
    0.1813418916892,
    0.1813418916892,
    0.1568533229389,
    0.1111905172267,
    0.0506142681452,
};

#define NARROW_LINE (1)
#define HARD_SEED (2)
#define FAINT_AT_NORM (4)
#define DEPLETED (8)
#define SHARP_FOR_TAIL (16)
#define NEAR_CUT_OFF (32)
#define ABOVE_SLAB (64)
#define FULL_OF_GAMMA_RAYS (128)
#define DOUBTS (8)
#define DOUBT_MESSAGES \
    "the seed has a line or an edge that electrons this cold smear by less than the solver " \
    "resolves, so its scattered shoulder is blurred: widen the line, add it outside the " \
    "Comptonization, or simulate the case with the Python package's Monte Carlo code.", \
    "the seed is bright above 100 keV, where photons scatter forward more sharply than the slab" \
    " resolves, so bins above that may be off by 1% or more: leave them out, or simulate the " \
    "case with the Python package's Monte Carlo code.", \
    "the spectrum at 1 keV, where the norm is defined, is too faint for the solver to hold, so " \
    "its level is wrong: raise kT_bb or kT_e, lower Gamma, or use thcompexact on the seed.", \
    "this slab is so thick that recoil leaves next to none of the seed's hard photons, so the " \
    "top of the spectrum may be off by 1% or more, above all in grazing views: leave it out, or" \
    " simulate the case with the Python package's Monte Carlo code.", \
    "the light that the tail's electrons scatter has a feature that is sharper than the solver " \
    "resolves, so it may be off by 1% or more there: add any line outside the Comptonization, " \
    "widen the tail, or simulate the case with the Python package's Monte Carlo code.", \
    "above 0.3 gamma_max times 511 keV, which the bins reach, the tail's cut-off is blurred and" \
    " can be wrong by any factor: use no data there, raise gamma_max, or simulate the case with" \
    " the Python package's Monte Carlo code.", \
    "above 1 MeV, which the bins reach, a tail's photons scatter forward more sharply than the " \
    "slab resolves, and may be off by several per cent: use no data there, or simulate the case" \
    " with the Python package's Monte Carlo code.", \
    "this tail is so flat that its gamma-rays outnumber its photons at 1 MeV. The slab doesn't " \
    "resolve how they come down, so bins above 300 keV may be off by several per cent: leave " \
    "them out, lower gamma_max, or simulate the case with the Python package's Monte Carlo " \
    "code.", \
    NULL

#endif
