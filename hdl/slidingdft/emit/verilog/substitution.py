"""Putting expressions in place of nets."""

from collections.abc import Mapping
from dataclasses import replace

from .algebra import choice, cut, join, operation, part
from .design import Scope
from .graphs import postorder
from .statements import rebuild
from .values import Bits, Choice, Cut, Expr, Join, Literal, Net, Operation


class Substitution:
    """Replaces nets by values of the same width. What was shared stays shared."""

    def __init__(self, values: Mapping[Net, Expr]) -> None:
        self._values = values
        self._done: dict[Expr, Expr] = {}

    def __call__(self, root: Expr) -> Expr:
        for node in postorder([root], lambda node: () if node in self._done else node.operands):
            if node not in self._done:
                self._done[node] = self._node(node, tuple(self._done[x] for x in node.operands))
        return self._done[root]

    def apply(self, scope: Scope) -> None:
        """Substitute in all that a scope evaluates."""
        scope.wires = {net: self(value) for net, value in scope.wires.items()}
        scope.logic = rebuild(scope.logic, self)
        scope.accesses = {net: rebuild(body, self) for net, body in scope.accesses.items()}
        for child in scope.children:
            child.connections = {net: self(value) for net, value in child.connections.items()}

    def _node(self, node: Expr, operands: tuple[Expr, ...]) -> Expr:
        if isinstance(node, Bits) and node.net in self._values:
            return cut(self._values[node.net], node.start, node.width, node.signed)
        if operands == node.operands:
            return node
        if isinstance(node, Cut):
            return cut(operands[0], node.start, node.width, node.signed)
        if isinstance(node, Join):
            return join(operands, node.signed)
        if isinstance(node, Choice):
            return choice(zip(operands[:-1:2], operands[1::2], strict=True), operands[-1])
        if isinstance(node, Operation) and node.operator != "[]":
            return operation(node.operator, *operands)
        if isinstance(node, Operation) and any(isinstance(x, Literal) for x in operands):
            return part(operands[0], operands[1], node.width, 1)
        return replace(node, operands=operands)
