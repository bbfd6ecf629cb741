"""The first contents of memories."""

from .design import Scope
from .layout import COLUMNS, indented
from .statements import assignments
from .symbols import Symbols
from .values import Net

_LINES_A_BLOCK = 16  # Yosys takes quadratic time to read an initial block.


def initial_contents(scope: Scope, symbols: Symbols) -> list[list[str]]:
    """Give the paragraphs that fill the tables, and clear the other memories for simulation.

    Synthesis must not see the zeros. They would take long to read, keep a memory out of SPRAM,
    and on a read port's register they would cost logic in many block RAMs.
    """
    written = {assign.net for assign in assignments(scope.clocked())}
    blank = [net for net in scope.accesses if net in written and not any(net.words)]
    tables = [_table(net, scope.names[net]) for net in scope.accesses if net not in blank]

    lines = [f"{scope.names[net]} = 0;" for net in scope.registers() if net.reads_memory]
    counter = symbols.space.claim("n") if blank else ""
    for net in blank:
        loop = f"for ({counter} = 0; {counter} < {len(net.words)}; {counter} = {counter} + 1)"
        lines.append(f"{loop} {scope.names[net]}[{counter}] = 0;")
    clearing = [
        "`ifndef SYNTHESIS",
        "// synthesis translate_off",
        *[f"integer {counter};"] * bool(blank),
        "initial begin  // Only to keep X out of a simulation.",
        *indented(lines),
        "end",
        "// synthesis translate_on",
        "`endif",
    ]
    return [clearing if lines else [], *tables]


def _table(memory: Net, name: str) -> list[str]:
    places, digits = len(str(len(memory.words) - 1)), -(-memory.width // 4)
    words = [
        f"{name}[{address:{places}}] = {memory.width}'h{word % (1 << memory.width):0{digits}x};"
        for address, word in enumerate(memory.words)
    ]
    fitting = max((COLUMNS - 3) // (len(words[0]) + 1), 1)
    count = 1 << fitting.bit_length() - 1
    rows = [" ".join(words[start : start + count]) for start in range(0, len(words), count)]
    return [
        line
        for start in range(0, len(rows), _LINES_A_BLOCK)
        for line in ("initial begin", *indented(rows[start : start + _LINES_A_BLOCK]), "end")
    ]
