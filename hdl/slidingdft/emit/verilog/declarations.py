"""Spelling the header of a module, and the declarations of its nets."""

from collections.abc import Collection
from typing import Any

from .algebra import literal
from .design import Scope
from .expressions import Speller
from .layout import indented
from .phrases import number
from .symbols import Symbols
from .values import Expr, Net


class Declarations:
    """Declares the nets of one module."""

    def __init__(self, scope: Scope, symbols: Symbols, speller: Speller) -> None:
        self._scope, self._symbols, self._speller = scope, symbols, speller
        self._registers = dict.fromkeys(scope.registers())
        self._own = set(scope.driven())

    def header(self) -> list[str]:
        """Give the lines that follow the module's name, up to the parenthesis that closes them."""
        scope = self._scope
        ports = [
            scope.names[net]
            if scope.parent is None
            else self._net(net, "output " if is_output else "input  ")
            for net, is_output in scope.ports.items()
        ]
        return indented(listed(ports))

    def paragraphs(self) -> list[list[str]]:
        """Give the declarations within the module. Call it once all else has been spelt."""
        scope, symbols = self._scope, self._symbols
        ports = scope.ports if scope.parent is None else {}
        inner = [net for net in scope.names if net not in scope.ports]
        directions = [
            f"{'output' if is_output else 'input'} {_shape(net)}{scope.names[net]};"
            for net, is_output in ports.items()
        ]
        # Without these, some tools refuse the ports under `default_nettype none.
        types = [f"{self._net(net)};" for net in ports]
        memories = [f"{self._net(net)};" for net in inner if net.words]
        registers = [f"{self._net(net)};" for net in inner if net in self._registers]
        wires = [
            f"{self._net(net)};" for net in inner if not net.words and net not in self._registers
        ]
        wires += [f"wire {_shape(value)}{name};" for name, value in symbols.helpers]
        states = [
            [
                f"localparam {_shape(net)}{name} = {number(value, net.width).text};"
                for value, name in names.items()
            ]
            for net, names in symbols.states.items()
        ]
        return [directions, types, *states, memories, registers, wires]

    def _net(self, net: Net, direction: str = "") -> str:
        is_register = net in self._registers
        kind = "reg" if is_register or net.words else "wire"
        text = f"{direction}{kind:{4 if direction else 3}} {_shape(net)}{self._scope.names[net]}"
        if net.words:
            text += f" [0:{len(net.words) - 1}]"
        elif is_register and not net.reads_memory:
            # A port is declared before the names of states are.
            named = None if net in self._scope.ports else net
            first = literal(net.init, net.width, net.signed)
            text += f" = {self._speller.assigned(first, net.width, named)}"
        if net.attrs and net in self._own:
            text = f"(* {', '.join(_attribute(*item) for item in net.attrs.items())} *) {text}"
        return text


def listed(items: Collection[str]) -> list[str]:
    """Put a comma after every line but the last."""
    return [item + "," * (n < len(items)) for n, item in enumerate(items, 1)]


def _shape(value: Net | Expr) -> str:
    return "signed " * value.signed + f"[{value.width - 1}:0] " * (value.width > 1)


def _attribute(name: str, value: Any) -> str:
    if isinstance(value, str):
        escaped = value.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
        return f'{name} = "{escaped}"'
    return name if value == 1 else f"{name} = {int(value)}"
