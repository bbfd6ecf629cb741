"""Gives every digit an address, and turns the steps into the words of a program."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from .code import Block, Cell, Constant, Digit, Index, Input, Output, Product, fetches
from .schedule import Start, Step, schedule

READ_LATENCY = 2
"""Steps from a word that names an operand to that operand leaving its memory."""
_ZERO = Constant((0,))
_OVERRUN = 2  # Words that are fetched past the end of a block. No block's first two write.


@dataclass(frozen=True)
class Program:
    """The contents of a machine's memories.

    A word holds whatever each stage of the datapath needs at that moment, so the parts of one step
    lie in several words, and nothing has to be delayed.

    Attributes
    ----------
    words : list of dict
        The fields of each word that are not zero.
    blocks : dict of range
        The words of each block.
    constants : list of int
        The ROM.
    cells : int
        The depth of the RAM.
    inputs : list of Input
        What the field ``input`` chooses, counted from 1.
    outputs : list of Output
    accumulator_bits : int
    """

    words: list[dict[str, int]]
    blocks: dict[str, range]
    constants: list[int]
    cells: int
    inputs: list[Input]
    outputs: list[Output]
    accumulator_bits: int

    @property
    def fields(self) -> dict[str, int]:
        """The width of each field that is ever set."""
        used: dict[str, int] = defaultdict(int)
        for word in self.words:
            for name, value in word.items():
                used[name] |= value
        return {name: used[name].bit_length() for name in sorted(used) if used[name]}


def output_field(digit: Output) -> str:
    """The field that loads an output."""
    return f"load_{digit.name}{digit.place or ''}"


def index_field(port: str, index: Index) -> str:
    """The field that adds an index to a port's address."""
    return f"{port}_by_{index.name.lower()}"


def assemble(blocks: Mapping[str, Block], products: int, latency: int, records: int) -> Program:
    """Lay out `blocks` for a datapath that adds up `products` products `latency` steps after it
    has read their factors. `records` is the range of `Index.RECORD`.
    """
    to_digit = READ_LATENCY + latency + 1
    steps = {name: schedule(block, products, to_digit) for name, block in blocks.items()}
    digits = list(dict.fromkeys(digit for one in steps.values() for digit in _digits(one)))
    inputs = [digit for digit in digits if isinstance(digit, Input)]
    addresses, cells = _place_cells(steps.values(), records)
    rom, tables = [0], {_ZERO.values: 0}  # A multiplier without work reads address 0.
    for digit in digits:
        if isinstance(digit, Constant):
            if digit.values not in tables:
                tables[digit.values] = len(rom)
                rom += digit.values
            addresses[digit] = tables[digit.values]

    def address(word: dict[str, int], port: str, digit: Digit) -> None:
        assert isinstance(digit, Cell | Constant)
        word[port] = addresses[digit]
        if digit.index != Index.NONE:
            word[index_field(port, digit.index)] = 1
        if isinstance(digit, Constant) and digit.behind:
            word[f"{port}_behind"] = 1

    words: list[dict[str, int]] = []
    places = {}
    for name, of_block in steps.items():
        own: list[dict[str, int]] = [{} for _ in range(len(of_block) + to_digit)]
        for time, step in enumerate(of_block):
            for lane, (first, second) in _busy(step):
                if isinstance(first, Input):
                    own[time + READ_LATENCY]["input"] = inputs.index(first) + 1
                else:
                    address(own[time], f"a{lane}", first)
                if fetches((first, second)):
                    own[time + READ_LATENCY - 1]["fetch"] = 1
                address(own[time], f"b{lane}", second)
                own[time + READ_LATENCY][f"b{lane}_in_ram"] = isinstance(second, Cell)
                own[time + READ_LATENCY][f"ahead{lane}"] = lane in step.ahead
            own[time + to_digit - 2]["start"] = step.start.value
            own[time + to_digit]["offer"] = step.offered
            if isinstance(step.target, Output):
                own[time + to_digit][output_field(step.target)] = 1
            elif step.target:
                address(own[time + to_digit - 1], "target", step.target)
                own[time + to_digit]["store"] = 1
        own[-1]["end"] = 1
        places[name] = range(len(words), len(words) + len(own))
        words += own
    words += [{}] * _OVERRUN

    digit_bits = next(iter(blocks.values())).digit_bits
    outputs = [digit for digit in digits if isinstance(digit, Output)]
    bits = max(_accumulator_bits(one, digit_bits) for one in steps.values())
    return Program(words, places, rom, cells, inputs, outputs, bits)


def _busy(step: Step) -> list[tuple[int, Product]]:
    """The multipliers that have work in a step, with their products."""
    return [(lane, product) for lane, product in enumerate(step.products) if product]


def _digits(steps: Iterable[Step]) -> list[Digit]:
    """All that some steps read and write, in order."""
    touched = ([*(d for _, product in _busy(step) for d in product), step.target] for step in steps)
    return [digit for of_step in touched for digit in of_step if digit]


def _place_cells(blocks: Iterable[list[Step]], records: int) -> tuple[dict[Digit, int], int]:
    """The address of every cell, and the depth of the RAM. Short-lived cells share addresses."""
    uses = [[digit for digit in _digits(steps) if isinstance(digit, Cell)] for steps in blocks]
    spread = Counter(cell for of_block in uses for cell in dict.fromkeys(of_block))
    addresses: dict[Digit, int] = {}
    depth = 0
    for cell, count in spread.items():
        if cell.kept or count > 1:
            addresses[cell] = depth
            depth += records if cell.index == Index.RECORD else 1
    lasting = depth
    for of_block in uses:
        left = Counter(cell for cell in of_block if cell not in addresses)
        free = list(range(lasting, depth))
        for cell in (cell for cell in of_block if cell in left):
            if cell not in addresses:
                if not free:
                    free.append(depth)
                    depth += 1
                addresses[cell] = free.pop()
            left[cell] -= 1
            if not left[cell]:
                free.append(addresses[cell])
    return addresses, depth


def _accumulator_bits(steps: Iterable[Step], digit_bits: int) -> int:
    """The width in which no column can overflow, whatever the RAM and the inputs hold."""

    def size(digit: Digit) -> int:
        return max(map(abs, digit.values)) if isinstance(digit, Constant) else 1 << digit_bits - 1

    largest = total = 0
    for step in steps:
        if step.start != Start.SAME:
            total = 0 if step.start == Start.ZERO else (total >> digit_bits) + 1
        for lane, (first, second) in _busy(step):
            total += size(first) * size(second) << digit_bits * (lane in step.ahead)
        largest = max(largest, total)
    return max(largest.bit_length(), digit_bits) + 1
