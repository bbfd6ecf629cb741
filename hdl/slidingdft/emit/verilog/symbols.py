"""The names that one module's text uses, with those that come up while it is written."""

from collections import Counter

from .design import Scope
from .naming import NAMELESS, Namespace, spell
from .values import Expr, Join, Net, nodes

_LONG = 16  # An expression of more nodes is written once, however often it is used.


class Symbols:
    """Names nets, states, and the wires for results that Verilog cannot take in passing.

    Attributes
    ----------
    target : str
        What is being assigned. New helper wires are named after it.
    helpers : list of (str, Expr)
        The helper wires so far.
    states : dict
        For each net whose values have come up by name, the names of them all.
    """

    def __init__(self, scope: Scope) -> None:
        self.names = scope.names
        self.space = Namespace([*scope.names.values(), *(child.name for child in scope.children)])
        self.target = ""
        self.helpers: list[tuple[str, Expr]] = []
        self.states: dict[Net, dict[int, str]] = {}
        self._helpers: dict[Expr, str] = {}
        roots = scope.expressions()
        uses = Counter([*roots, *(operand for node in nodes(roots) for operand in node.operands)])
        self._shared = {
            node
            for node, count in uses.items()
            if count > 1 and node.size > _LONG and not isinstance(node, Join)
        }

    def is_shared(self, value: Expr) -> bool:
        """Whether a value is too long to repeat wherever it is used."""
        return value in self._shared

    def helper(self, value: Expr) -> str:
        """Give the name of a wire that has this value and shape."""
        if value not in self._helpers:
            stem = self.target.partition(f"_{NAMELESS}")[0]
            self._helpers[value] = self.space.claim(spell([stem, NAMELESS]))
            self.helpers.append((self._helpers[value], value))
        return self._helpers[value]

    def state(self, net: Net, value: int) -> str | None:
        """Give the name of one of a net's values, if it has one."""
        if value not in net.states or net.signed:
            return None
        if net not in self.states:
            self.states[net] = {
                number: self.space.claim(spell([name]).upper() or "STATE")
                for number, name in net.states.items()
            }
        return self.states[net][value]
