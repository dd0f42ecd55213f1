"""The files that follow from Python's declarations. ``make generated`` writes them again."""

import textwrap
from collections.abc import Iterable
from pathlib import Path

from ..common import doubts, inputs, matter, parameters
from ..common.models import MODELS, Model
from ..common.parameters import Spec
from ..convolution import bins, clouds, grid, own_seed, route
from ..convolution.clouds import Cloud
from ..exact import electrons, gmres, index, nodes, preconditioner, solver, transfer, unresolved
from ..exact.disc import cells, response, tables
from ..exact.slab import depths, resolution
from ..exact.tail import distribution, hybrid, shares
from ..kinetic.solver import LATTICE
from ..orbit import disc, image, kernel, pieces, rays, view

_NOTICE = '/* Written by "make generated", from the Python. Change that, and not this. */'
# As Method in engine/convolution/route.h.
_METHODS = ("KINETIC", "EXACT", "DISC", "BARE")
_CONSTANTS = {
    "LOWEST_GAMMA": parameters.GAMMA.minimum,
    "INDEX_SLACK": index.SLACK,
} | {
    name: getattr(module, name)
    for module, names in (
        (inputs, "ROUNDING"),
        (bins, "CUT_OFF_LOW CUT_OFF_HIGH HARD_PHOTONS HUMP_END FAINT_END"),
        (clouds, "FLOW_CARRIES_OUT"),
        (route, "ROOM_BELOW COLDEST_WIEN"),
        (own_seed, "SEED_START SEED_STOP FAINTEST_NORM"),
        (nodes, "SHARED"),
        (unresolved, "WIDEST_STEP WIDEST_IN_WING ROUGHEST BRIGHT LOWEST_LINE"),
        (unresolved, "HARD_ENERGY HARD_SHARE HARD_BINS"),
        (unresolved, "MOST_TAIL_ERROR CUT_OFF_NEARS LEAST_TAIL_ERROR HARD_GAMMA_RAYS"),
        (doubts, "GAMMA_RAYS_START"),
        (preconditioner, "FAST_MODE SLOW_MODE TIE_BREAK"),
        (transfer, "MOST_ITERATIONS IMBALANCE FAINTEST"),
        (electrons, "HEADROOM SEED_ENDS"),
        (gmres, "QUICK_STEPS"),
        (hybrid, "SHARING_ERROR"),
        (shares, "LEAST_TAIL"),
        (solver, "SAME_SEED"),
        (index, "FASTEST"),
        (depths, "LOWEST_LOG LOG_STEP"),
        (resolution, "NEWCOMERS FADING FLOW_DEPTH WIEN_SLOPE MOST_DEPTH_ERROR"),
        (response, "IRON_OFFSET FAINTEST_SHARE"),
        (cells, "STEEPEST"),
        (matter, "LINE_WIDTH"),
        (tables, "LOWEST_VIEW"),
        (grid, "SLIVER"),
        (disc, "NARROWEST HELD_UNREMARKED"),
        (rays, "RADIAL_STEPS LEAST_ETA FASTEST_FALL"),
        (image, "RINGS SPOKES CROWDING BISECTIONS SECANTS MOST_BENDING"),
        (kernel, "KNOTS VIEWS_OF_MESH LOWEST_MU LEAST_SPAN LEAST_VIEW_SPAN"),
        (pieces, "MISFIT FELT_WIDTH FINE_BIN"),
        (view, "VIEWS FLOW_VIEWS LOWEST_SHIFT HIGHEST_SHIFT FROM_ZERO"),
        (view, "SOFTEST_DATA HARDEST_DATA BRIGHT_END"),
    )
    for name in names.split()
}


def lmodel_text() -> str:
    """Return ``lmodel.dat``. A last flag of 1 has a model computed for each spectrum."""
    entries = []
    for name, model in MODELS.items():
        flags = f"{model.xspec_type} 0" + " 1" * model.is_polarized
        lines = [f"{name} {len(model.specs)} 0. 1.e20 c_{name} {flags}"]
        entries.append("\n".join([*lines, *model.xspec_lines]) + "\n")
    return "\n".join(entries)


def _header(name: str, lines: list[str]) -> str:
    guard = f"THCOMP_COMMON_{name.upper()}_H"
    return "\n".join(
        [_NOTICE, f"#ifndef {guard}", f"#define {guard}", "", *lines, "", "#endif", ""]
    )


def _doubt_lines() -> list[str]:
    lines = [f"#define {doubt.name} ({doubt.value})" for doubt in doubts.Doubt]
    lines += [f"#define DOUBTS ({len(doubts.Doubt)})", "#define DOUBT_MESSAGES \\"]
    for doubt in doubts.Doubt:
        pieces = textwrap.wrap(f"{doubts.MESSAGES[doubt]}.", 90, drop_whitespace=False)
        lines.append(" \\\n".join(f'    "{piece}"' for piece in pieces) + ", \\")
    return [*lines, "    NULL"]


def _knot_lines(name: str, lattice: grid.Lattice) -> list[str]:
    knots = [f"    {{{decade!r}, {step!r}}}," for decade, step in lattice.knots]
    return [f"static const Knot {name}[] = {{", *knots, "};", ""]


def _array_lines(name: str, values: Iterable[float]) -> list[str]:
    return [f"static const double {name}[] = {{", *(f"    {float(v)!r}," for v in values), "};", ""]


def _constants_header() -> str:
    defaults = ", ".join(
        f".{name} = {value!r}" for name, value in Cloud()._asdict().items() if value
    )
    return _header(
        "declared",
        [
            *(f"#define {name} ({value!r})" for name, value in _CONSTANTS.items()),
            f"#define DEFAULT_CLOUD {{{defaults}}}",
            "",
            "/* log10(E / keV), and a lattice's step in ln E there. */",
            "typedef struct {\n    double decade, step;\n} Knot;",
            "",
            *_knot_lines("KINETIC_KNOTS", LATTICE),
            *_knot_lines("LOCAL_KNOTS", view.LOCAL),
            *_array_lines("MATTER_EDGES", view.matter_edges().round(12)),
            *_array_lines("GAUSS_POINTS", distribution.GAUSS_POINTS.round(13)),
            *_array_lines("GAUSS_WEIGHTS", distribution.GAUSS_WEIGHTS.round(13)),
            *_doubt_lines(),
        ],
    )


def _parameter_line(spec: Spec) -> str:
    owner = "cloud." * (spec.role in Cloud._fields) + "annulus." * (
        spec.role in disc.Annulus._fields
    )
    place = owner + spec.role
    low = -spec.negated.maximum if spec.negated else spec.minimum
    limits = f"{low!r}, {spec.maximum!r}, {spec.switch:d}"
    return f'    {{"{spec.name}", offsetof(Row, {place}), {limits}}},'


def _model_lines(model: Model) -> list[str]:
    name, taus = model.name.upper(), model.solver.tau_limits
    how = f'{{{_METHODS[model.solver.method]}, "{model.solver.name}"}}'
    return [
        f"static const Parameter {name}_PARAMETERS[] = {{",
        *map(_parameter_line, model.xspec_specs),
        "};",
        f"static const Model MODEL_{model.name} = {{",
        f'    "{model.name}", {how}, {taus.minimum!r}, {taus.maximum!r}, {model.is_additive:d}, '
        f"{model.is_in_orbit:d}, {len(model.specs)}, {name}_PARAMETERS}};",
        "",
    ]


def _models_header() -> str:
    lines = ['#include "../fitted.h"', ""]
    for model in MODELS.values():
        lines += _model_lines(model)
    each = " \\\n    ".join(f"DO({name})" for name in MODELS)
    lines.append(f"#define MOST_PARAMETERS {max(len(model.specs) for model in MODELS.values())}")
    return _header("models", [*lines, f"#define EACH_MODEL(DO) \\\n    {each}"])


def files() -> dict[str, str]:
    """Return each file's text, by its path in a checkout."""
    return {
        "sherpa_thcomp/engine/common/declared.h": _constants_header(),
        "sherpa_thcomp/engine/common/models.h": _models_header(),
        "xspec_local/lmodel.dat": lmodel_text(),
    }


if __name__ == "__main__":
    for path, text in files().items():
        Path(path).write_text(text, encoding="ascii")
