"""A source's expression, in XSPEC's spelling or Sherpa's, as a tree. No text of it is ever run.

    sum     = product {("+" | "-") product}
    product = factor {["*"] factor}
    factor  = number | "(" sum ")" | (model | table "{" file "}") ["." name]
    table   = "atable" | "mtable" | "etable"

A convolution acts on the brackets that follow it; or, after a "*", on the rest of its product.
"""

import keyword
import math
import re
from collections import ChainMap, Counter
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

Role = Literal["spectrum", "factor", "convolution"]

_TOKEN = re.compile(
    r"""\s*(?:
        (?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)
        | (?P<kind>[A-Za-z]\w*) (?:\s*\{(?P<path>[^{}]*)\})?
          (?:\.(?P<name>[A-Za-z](?:_?[A-Za-z0-9])*))?
        | (?P<sign>[-+*()])
    )""",
    re.VERBOSE | re.ASCII,
)
TABLES: dict[str, Role] = {"atable": "spectrum", "mtable": "factor", "etable": "factor"}
# XSPEC's names and usual abbreviations, where ours differ. Sherpa's own edge is another model.
_IN_XSPEC = {"thcompx": "thcomp", "edge": "zedge", "po": "powerlaw", "pow": "powerlaw"}
_IN_XSPEC |= {"ga": "gaussian", "gau": "gaussian", "gauss": "gaussian", "const": "constant"}
_LONGEST, _DEEPEST = 5000, 40


class Component(NamedTuple):
    """One of the session's models by its `kind`, or a table with its `path`."""

    kind: str
    name: str
    path: str | None = None


class Sum(NamedTuple):
    """Terms that are added."""

    parts: tuple["Node", ...]


class Product(NamedTuple):
    """Factors, of which one may be a spectrum."""

    parts: tuple["Node", ...]


class Applied(NamedTuple):
    """A convolution of a seed."""

    kernel: Component
    seed: "Node"


Node = Component | Sum | Product | Applied | float


def joined(kind: type[Sum] | type[Product], parts: list[Node]) -> Node:
    """Return a flat sum or product of some parts, or else the only one."""
    flat = [each for part in parts for each in (part.parts if type(part) is kind else [part])]
    return kind(tuple(flat)) if flat[1:] else flat[0]


def components_of(node: Node) -> Iterator[Component]:
    """Yield a tree's components, as often as they appear."""
    if isinstance(node, Component):
        yield node
    elif isinstance(node, Applied):
        yield node.kernel
        yield from components_of(node.seed)
    elif isinstance(node, Sum | Product):
        for part in node.parts:
            yield from components_of(part)


def in_sherpa(node: Node) -> str:
    """Return a tree as Sherpa spells it. Its tables must have been loaded."""
    if isinstance(node, Component):
        return node.name if node.path else f"{node.kind}.{node.name}"
    if isinstance(node, Applied):
        return f"{in_sherpa(node.kernel)}({in_sherpa(node.seed)})"
    if isinstance(node, Sum):
        return " + ".join(map(in_sherpa, node.parts))
    if isinstance(node, Product):
        return " * ".join(
            f"({in_sherpa(p)})" if isinstance(p, Sum) else in_sherpa(p) for p in node.parts
        )
    return repr(node)


class _Parser:
    def __init__(self, text: str, roles: Mapping[str, Role]) -> None:
        self._text, self._roles, self._place, self._depth = text.rstrip(), roles, 0, 0
        self._named: dict[str, Component] = {}
        self._counts: Counter[str] = Counter()

    def fault(self, what: str) -> ValueError:
        rest = self._text[self._place :].strip()
        return ValueError(f"--source {what}, {f'at {rest[:30]!r}' if rest else 'at its end'}")

    @property
    def is_finished(self) -> bool:
        return self._place == len(self._text)

    def _next(self) -> re.Match[str] | None:
        return _TOKEN.match(self._text, self._place)

    def _takes(self, *signs: str) -> str | None:
        if (token := self._next()) and token["sign"] in signs:
            self._place = token.end()
            return token["sign"]
        return None

    def _kind(self, token: re.Match[str]) -> str:
        typed = token["kind"].lower()
        if (typed in TABLES) != (token["path"] is not None):
            raise self.fault("needs a table as atable{FILE}, mtable{FILE} or etable{FILE}")
        # With a name, it is in Sherpa's spelling, and so is Sherpa's own model if there is one.
        own = [typed] * bool(token["name"])
        for kind in (*own, _IN_XSPEC.get(typed, typed), f"xs{typed}"):
            if kind in self._roles:
                return kind
        raise self.fault(
            f"has no model {typed}; XSPEC's own need a Sherpa that was built with them"
        )

    def _component(self, token: re.Match[str]) -> Component:
        if token["path"] is None and not token["name"] and token["kind"] in self._named:
            return self._named[token["kind"]]
        kind = self._kind(token)
        while not (name := token["name"]):
            self._counts[kind] += 1
            if (name := f"{kind}{self._counts[kind]}") not in self._text:
                break
        if keyword.iskeyword(name) or name in self._roles:
            raise self.fault(f"can't have a component called {name}")
        component = Component(kind, name, token["path"] and token["path"].strip())
        if self._named.setdefault(name, component) != component:
            raise self.fault(f"has two components called {name}")
        return component

    def _bracketed(self) -> Node:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise self.fault(f"has brackets more than {_DEEPEST} deep")
        inside = self.sum()
        if not self._takes(")"):
            raise self.fault("lacks a closing bracket")
        self._depth -= 1
        return inside

    def _factor(self) -> Node:
        if self._takes("("):
            return self._bracketed()
        if not (token := self._next()) or token["sign"]:
            raise self.fault("needs a model, a number or a bracket")
        found = float(token["number"]) if token["number"] else self._component(token)
        if found == math.inf:
            raise self.fault("has too large a number")
        self._place = token.end()
        if not isinstance(found, Component) or self._roles[found.kind] != "convolution":
            return found
        if self._takes("("):
            seed = self._bracketed()
        elif self._takes("*"):
            seed = self._product()
            if isinstance(seed, Product) and not self.is_spectrum(seed.parts[-1]):
                raise self.fault(f"needs brackets, to show what {found.kind} acts on")
        else:
            raise self.fault(f"gives the convolution {found.kind} nothing to act on")
        if not self.is_spectrum(seed):
            raise self.fault(f"gives the convolution {found.kind} no spectrum to act on")
        return Applied(found, seed)

    def _product(self) -> Node:
        parts = [self._factor()]
        # XSPEC needs no sign beside a bracket.
        while self._takes("*") or self._is_beside_bracket():
            parts.append(self._factor())
        return joined(Product, parts)

    def _is_beside_bracket(self) -> bool:
        token, is_after = self._next(), self._text[: self._place].endswith(")")
        return bool(token and (token["sign"] == "(" or (is_after and token["kind"])))

    def sum(self) -> Node:
        parts = [self._product()]
        while sign := self._takes("+", "-"):
            parts.append(
                self._product() if sign == "+" else joined(Product, [-1.0, self._product()])
            )
        return joined(Sum, parts)

    def is_spectrum(self, node: Node) -> bool:
        if isinstance(node, Component):
            return self._roles[node.kind] == "spectrum"
        if isinstance(node, Sum):
            return all(map(self.is_spectrum, node.parts))
        if isinstance(node, Product):
            return any(map(self.is_spectrum, node.parts))
        return isinstance(node, Applied)


def parse(text: str, roles: Mapping[str, Role]) -> Node:
    """Return the tree of an expression, whose models must be among those that have `roles`."""
    if len(text) > _LONGEST:
        raise ValueError(f"--source is longer than {_LONGEST} characters")
    parser = _Parser(
        text,
        ChainMap(TABLES, roles),  # type: ignore[arg-type]
    )
    tree = parser.sum()
    if not parser.is_finished:
        raise parser.fault("can have only models, numbers, brackets, +, - and *")
    if not parser.is_spectrum(tree):
        raise ValueError("--source has a term with no spectrum in it, such as diskbb or powerlaw")
    return tree
