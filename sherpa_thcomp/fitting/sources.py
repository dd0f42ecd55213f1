"""The sources of the command's fit: one for each spectrum, from ``--source`` or from the flags."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ..declarations.catalogue import IN_SHERPA
from ..pipeline.interfaces import Comptonizer, Reflector
from . import expression
from .assignments import assignment, is_about
from .expression import Applied, Component, Node, Product, Role, Sum, joined
from .request import Request
from .session import Session

if TYPE_CHECKING:
    from ..ogip import LoadedSpectrum

# A copy of the kernel that covers the whole seed, and the factor cov_frac on its reflection.
COVERED, COVERED_SHARE = "covered", "share"
# The component that blurs every added kerrline.
LINE_BLUR = "lineblur"


class Sources(NamedTuple):
    """The names of the components that were made.

    Attributes
    ----------
    own
        Those whose parameters are offered, in their order.
    added
        Those of them that came from ``--add``.
    twins
        For each copy that gives Stokes Q or U, the component that it follows.
    scales
        The constants of the detectors after the first.
    """

    own: list[str]
    added: list[str]
    twins: dict[str, str]
    scales: list[str]


def mentions(request: Request, name: str) -> bool:
    """Return whether the user gives a parameter a value, or frees it."""
    return any(is_about(text, name) for text in (*request.values, *request.freeze, *request.thaw))


def is_hidden(request: Request, reflector: str) -> bool:
    """Return whether a reflector's source is seen only by reflection."""
    names = ("direct", f"{reflector}.direct")
    texts = [t for t in (*request.values, *request.freeze) if any(is_about(t, n) for n in names)]
    return bool(texts) and assignment(texts[-1], names, False)[1] == 0


def _added_term(request: Request, kind: str, name: str) -> Node:
    if kind != "kerrline":
        return Component(kind, name)
    line = Component("gaussian", name + "_observed" * mentions(request, "z"))
    return Applied(Component("kerrblur", LINE_BLUR), line)


def _from_flags(request: Request, added: list[str]) -> Node:
    seed = Component("tableseed" if request.seed_file else request.seed, "seed")
    terms: list[Node] = [Applied(Component(request.model, "th"), seed)]
    if request.reflector and mentions(request, "cov_frac"):
        # The uncovered part of the seed does not light the disc.
        source = Applied(Component(request.model, COVERED), seed)
        reflected = Applied(Component(request.reflector, "refl"), source)
        share = Component("scale1d", COVERED_SHARE)
        terms = [Product((share, reflected)), *terms * (not is_hidden(request, "refl"))]
    elif request.reflector:
        terms = [Applied(Component(request.reflector, "refl"), terms[0])]
    terms += [_added_term(request, *each) for each in zip(request.add, added, strict=True)]
    absorbers: list[Node] = [Component("tbabs", "absorber")] * request.absorbed
    return joined(Product, [*absorbers, joined(Sum, terms)])


class _Roles(Mapping[str, Role]):
    """What each of a session's one-dimensional models is, found when it is asked for."""

    def __init__(self, ui: Any) -> None:
        self._types = {
            name: ui._session._model_types[name].modeltype for name in ui.list_models("1d")
        }

    def __getitem__(self, kind: str) -> Role:
        from ..analysis.terms import is_spectrum

        made = self._types[kind]()
        is_kernel = kind in IN_SHERPA and not IN_SHERPA[kind].is_additive
        if is_kernel or "XSConvolutionKernel" in (each.__name__ for each in type(made).__mro__):
            return "convolution"
        return "spectrum" if is_spectrum(made) else "factor"

    def __contains__(self, kind: object) -> bool:
        return kind in self._types

    def __iter__(self) -> Iterator[str]:
        return iter(self._types)

    def __len__(self) -> int:
        return len(self._types)


def _emitter(component: Component) -> Any:
    return IN_SHERPA[component.kind].emitter if component.kind in IN_SHERPA else None


def _polarized(node: Node, stokes: int, hidden: Collection[str]) -> Node | None:
    """Return a tree's Q or U, from twins of its polarized components; None if it has none."""
    if isinstance(node, Sum):
        parts = [part for each in node.parts if (part := _polarized(each, stokes, hidden))]
        return joined(Sum, parts) if parts else None
    if isinstance(node, Product):
        found = [_polarized(each, stokes, hidden) for each in node.parts]
        parts = [new or old for new, old in zip(found, node.parts, strict=True)]
        return joined(Product, parts) if any(found) else None
    if not isinstance(node, Applied):
        return None
    emitter, (kind, name, _) = _emitter(node.kernel), node.kernel
    twin = Applied(Component(kind, name + " qu"[stokes]), node.seed)
    if isinstance(emitter, Comptonizer):
        return twin if emitter.is_polarized else None
    inner = None if name in hidden else _polarized(node.seed, stokes, hidden)
    if not isinstance(emitter, Reflector):
        if inner:
            raise ValueError(
                f"{kind} can't act on Stokes Q or U: use kerrcorona or kerrefl for an orbit"
            )
        return None
    if not emitter.is_polarized:
        raise ValueError(
            "a spectrum is Stokes Q or U, and the ionized disc gives intensity only: leave out "
            "that spectrum, or use the cold disc"
        )
    # A reflector passes on its source's I, but not its Q or U.
    return joined(Sum, [twin, inner]) if inner else twin


def _share_parameters(session: Session, names: Sequence[str]) -> None:
    """Tie the redshift, the view and the orbit of some components to those of the first."""
    leaders: dict[str, Any] = {}
    for name in names:
        for par in (p for p in session.ui.get_model_component(name).pars if not p.alwaysfrozen):
            is_shared = par.name in IN_SHERPA["kerrblur"].names or par.name in ("z", "psi")
            leader = leaders.setdefault(par.name, par.link or par)
            if is_shared and leader is not par and par.link is None:
                # An orbit is seen from a narrower range than a flat slab.
                if par.name == "incl" and par.max < leader.max:
                    session.limit(leader, leader.min, par.max)
                session.do("link", par.fullname, leader.fullname)


def _link_nested(session: Session, node: Node) -> None:
    """Make each reflector one system with the Comptonization that it reflects."""
    if isinstance(node, Applied):
        _link_nested(session, node.seed)
        inner = node.seed
        if (
            isinstance(_emitter(node.kernel), Reflector)
            and isinstance(inner, Applied)
            and _emitter(inner.kernel)
        ):
            _share_parameters(session, [inner.kernel.name, node.kernel.name])
    for part in node.parts if isinstance(node, Sum | Product) else ():
        _link_nested(session, part)


def _follow(session: Session, copy: str, leader: str, but: str = "") -> None:
    for par in session.ui.get_model_component(leader).pars:
        if not par.alwaysfrozen and par.name != but:
            session.do("link", f"{copy}.{par.name}", (par.link or par).fullname)


def _link_flags(session: Session, request: Request, added: list[str]) -> None:
    present = session.ui.list_model_components()
    _share_parameters(session, [name for name in ("th", "refl", LINE_BLUR) if name in present])
    if COVERED in present:
        session.do("set_par", "refl.direct", 0)
        session.do("link", f"{COVERED_SHARE}.c0", "th.cov_frac")
        _follow(session, COVERED, "th", but="cov_frac")
        session.do("freeze", f"{COVERED}.cov_frac")
    # A line in the source's frame, and the one that is observed.
    for name in (name for name in added if name.startswith("kerrline") and mentions(request, "z")):
        session.do("create_model_component", "gaussian", name)
        session.do("link", f"{name}_observed.norm", f"{name}.norm")
        for par in ("LineE", "Sigma"):
            session.do("link", f"{name}_observed.{par}", f"{name}.{par} / (1 + th.z)")


def _trees(tree: Node, request: Request, spectra: Sequence["LoadedSpectrum"]) -> dict[int, Node]:
    """Return the tree of each Stokes parameter that is fitted."""
    names = [component.name for component in expression.components_of(tree)]
    hidden = [
        name for name in names if is_hidden(request, name) or (COVERED in names and name == "refl")
    ]
    trees = {0: tree}
    for spectrum in (each for each in spectra if each.stokes):
        if not (part := _polarized(tree, spectrum.stokes or 0, hidden)):
            raise ValueError(
                f"{spectrum.pha} is Stokes Q or U, and the model has none: use --model thcompslab, "
                "--model thcorona, --model hycorona or --reflect"
            )
        trees[spectrum.stokes or 0] = part
    if all(spectrum.stokes for spectrum in spectra):
        raise ValueError(f"{spectra[0].pha} is Stokes Q or U: give its Stokes I spectrum too")
    return trees


def set_sources(session: Session, request: Request, spectra: Sequence["LoadedSpectrum"]) -> Sources:
    """Give each spectrum its source, with the links that make them one model."""
    added = [f"{kind}{request.add[: i + 1].count(kind)}" for i, kind in enumerate(request.add)]
    tree = (
        expression.parse(request.source, _Roles(session.ui))
        if request.source
        else _from_flags(request, added)
    )
    components = {each.name: each for each in expression.components_of(tree)}
    for each in (each for each in components.values() if each.path is not None):
        session.load_table(each.name, each.path or "", each.kind)
    trees = _trees(tree, request, spectra)
    # Instruments disagree in their normalisation. The first with a Stokes I is the standard.
    standard = next(spectrum.detector for spectrum in spectra if not spectrum.stokes)
    scales = {s.detector: f"scale{s.detector}" for s in spectra if s.detector != standard}
    twins = {
        each.name: (each.name[:-1], stokes)
        for stokes, part in trees.items()
        for each in expression.components_of(part)
        if each.name not in components
    }
    for name in components.keys() & {
        *scales.values(),
        *(f"{n}{k}" for n in components for k in "qu" if trees.keys() - {0}),
    }:
        raise ValueError(
            f"--source can't have a component called {name}, which the fit needs itself"
        )
    for number, spectrum in enumerate(spectra, 1):
        scale: list[Node] = [
            Component("scale1d", name) for name in [scales.get(spectrum.detector)] if name
        ]
        session.do(
            "set_source",
            number,
            expression.in_sherpa(joined(Product, [*scale, trees[spectrum.stokes or 0]])),
        )
    if request.source:
        _link_nested(session, tree)
        own = list(components)
    else:
        if "th" not in components:  # It is hidden, but still has the parameters.
            session.do("create_model_component", request.model, "th")
        _link_flags(session, request, added)
        own = [
            n for n in ("absorber", "th", "seed", "refl", LINE_BLUR) if n in {*components, "th"}
        ] + added
    for twin, (leader, stokes) in twins.items():
        session.do("set_par", f"{twin}.stokes", stokes)
        if isinstance(_emitter(components[leader]), Reflector):
            session.do("set_par", f"{twin}.direct", 0)
        _follow(session, twin, leader)
    return Sources(
        own, added, {twin: leader for twin, (leader, _) in twins.items()}, [*scales.values()]
    )
