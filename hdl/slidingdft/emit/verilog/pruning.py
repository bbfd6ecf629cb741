"""Leaving out what nothing drives and what nothing observes."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

from .algebra import literal, whole
from .design import Scope
from .graphs import postorder
from .statements import Arm, Assign, Branch, Statement, assignments, branch, rebuild
from .substitution import Substitution
from .values import Bits, Expr, Net, Word, nets_in


class Dependencies:
    """What each net's value depends on within some scopes, by way of expressions and arms."""

    def __init__(self, scopes: Iterable[Scope]) -> None:
        self._sources: dict[Hashable, list[Hashable]] = defaultdict(list)
        for scope in scopes:
            for net, value in scope.wires.items():
                self._sources[net].append(value)
            self._add(scope.clocked(), [])

    def of(self, node: Hashable) -> Iterable[Hashable]:
        """Give the direct sources of a net, or of anything that this has given."""
        if isinstance(node, Bits | Word):
            return (node.net, *node.operands)
        return node.operands if isinstance(node, Expr) else self._sources.get(node, ())

    def _add(self, body: Iterable[Statement], guard: list[Hashable]) -> None:
        for statement in body:
            if isinstance(statement, Assign):
                address = filter(None, [statement.address])
                self._sources[statement.net] += [statement.value, *address, *guard]
                continue
            earlier = guard
            for arm in statement.arms:
                self._sources[arm] += [arm.condition, *filter(None, [statement.subject]), *earlier]
                earlier = [arm]
                self._add(arm.body, earlier)
            self._add(statement.otherwise, earlier)


def prune(top: Scope) -> None:
    """Make undriven nets constants, drop the unobserved ones, and reset the remaining registers."""
    scopes = list(top.walk())
    while _fix_undriven(scopes):
        pass

    kept = (net for scope in scopes for net in scope.driven() if net.attrs.get("keep"))
    roots: list[Hashable] = [*top.ports, *kept]
    live = set(postorder(roots, Dependencies(scopes).of))
    for scope in reversed(scopes):
        scope.wires = {net: value for net, value in scope.wires.items() if net in live}
        scope.logic = _with_reset(rebuild(scope.logic, keep=live.__contains__), scope.rst)
        scope.accesses = {
            memory: rebuild(body, keep=live.__contains__)
            for memory, body in scope.accesses.items()
            if memory in live
        }
        scope.children = [child for child in scope.children if child.children or child.driven()]


def _fix_undriven(scopes: list[Scope]) -> bool:
    """Tell whether any net was replaced, which may have ruled out all assignments to another."""
    top = scopes[0]
    driven = {net for scope in scopes for net in scope.driven()}
    for net, is_output in top.ports.items():
        if is_output and net not in driven:
            top.wires[net] = literal(net.init, net.width, net.signed)
    read = nets_in(value for scope in scopes for value in scope.expressions())
    undriven = [net for net in read if net not in driven and net not in top.ports]
    if undriven:
        constants = Substitution({net: literal(net.init, net.width) for net in undriven})
        for scope in scopes:
            constants.apply(scope)
    return bool(undriven)


def _with_reset(body: list[Statement], rst: Net) -> list[Statement]:
    registers = dict.fromkeys(assign.net for assign in assignments(body))
    resets: list[Statement] = [
        Assign(net, 0, net.width, literal(net.init, net.width, net.signed))
        for net in registers
        if net.resets
    ]
    arm = Arm(whole(rst), resets)
    if resets and len(resets) == len(registers):
        return [Branch([arm], body)]
    return body + branch([arm])
