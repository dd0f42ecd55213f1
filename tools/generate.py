"""The files that follow from Python's declarations. ``make generated`` writes them again."""

import re
import textwrap
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

import sherpa_thcomp
from sherpa_thcomp.declarations import doubts
from sherpa_thcomp.declarations.catalogue import MODELS, Model
from sherpa_thcomp.declarations.parameters import Spec
from sherpa_thcomp.exact.tail import distribution
from sherpa_thcomp.kinetic.solver import LATTICE
from sherpa_thcomp.numerics import lattice
from sherpa_thcomp.orbit import disc, view
from sherpa_thcomp.pipeline.clouds import Cloud
from sherpa_thcomp.tables import bundled

_NOTICE = '/* Written by "make generated", from the Python. Change that, and not this. */'
# As Method in engine/pipeline/plan.h.
_METHODS = ("KINETIC", "EXACT", "DISC", "BARE")
_PACKAGE = Path(sherpa_thcomp.__file__).parent
# The folders whose constants the C may use.
_MIRRORED = ("common", "declarations", "exact", "numerics", "orbit", "physics", "pipeline", "xspec")


def _constants() -> dict[str, float]:
    """Return each number that the C names and doesn't define, from the Python that does."""
    headers = [*(_PACKAGE / "engine").rglob("*.h"), *bundled.folder("xspec_local").glob("*.[ch]")]
    code = "".join(header.read_text() for header in headers if _NOTICE not in header.read_text())
    wanted = set(re.findall(r"\b[A-Z_]{3,}\b", code)) - set(re.findall(r"#define (\w+)", code))
    found: dict[str, float] = {}
    for file in sorted(file for name in _MIRRORED for file in (_PACKAGE / name).rglob("*.py")):
        module = import_module(".".join(file.relative_to(_PACKAGE.parent).with_suffix("").parts))
        for name, value in vars(module).items():
            if name in wanted and type(value) in (int, float):
                assert found.setdefault(name, value) == value, f"{name} has two values"
    return dict(sorted(found.items()))


def lmodel_text() -> str:
    """Return ``lmodel.dat``. A last flag of 1 has a model computed for each spectrum."""
    entries = []
    for name, model in MODELS.items():
        flags = f"{model.xspec_type} 0" + " 1" * model.is_polarized
        lines = [f"{name} {len(model.specs)} 0. 1.e20 c_{name} {flags}"]
        entries.append("\n".join([*lines, *model.xspec_lines]) + "\n")
    return "\n".join(entries)


def _header(name: str, lines: list[str]) -> str:
    guard = f"THCOMP_DECLARATIONS_{name.upper()}_H"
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


def _knot_lines(name: str, lattice: lattice.Lattice) -> list[str]:
    knots = [f"    {{{decade!r}, {step!r}}}," for decade, step in lattice.knots]
    return [f"static const Knot {name}[] = {{", *knots, "};", ""]


def _array_lines(name: str, values: Iterable[float]) -> list[str]:
    return [f"static const double {name}[] = {{", *(f"    {float(v)!r}," for v in values), "};", ""]


def _constants_header() -> str:
    defaults = ", ".join(
        f".{name} = {value!r}" for name, value in Cloud()._asdict().items() if value
    )
    return _header(
        "constants",
        [
            *(f"#define {name} ({value!r})" for name, value in _constants().items()),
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
    return _header("catalogue", [*lines, f"#define EACH_MODEL(DO) \\\n    {each}"])


def files() -> dict[str, str]:
    """Return each file's text, by its path in a checkout."""
    return {
        "sherpa_thcomp/engine/declarations/constants.h": _constants_header(),
        "sherpa_thcomp/engine/declarations/catalogue.h": _models_header(),
        "xspec_local/lmodel.dat": lmodel_text(),
    }


if __name__ == "__main__":
    for path, text in files().items():
        Path(path).write_text(text, encoding="ascii")
