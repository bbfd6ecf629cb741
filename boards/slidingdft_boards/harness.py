"""The Verilog that stands around a core while its area and clock are measured."""

import re
from collections.abc import Mapping

# A LUT has four inputs, and one of them takes the previous bit of the signature.
_BITS_PER_LUT = 3
_PORT = re.compile(r"^  (input|output) (?:signed )?(?:\[(\d+):0\] )?(\w+);$", re.MULTILINE)

_TEMPLATE = """\
// Puts every port of {module} behind a register and needs only four pins.
module top(input clk, input shift, input serial_in, output serial_out);
  // The enable keeps these registers apart from any that the core has on its inputs.
  reg shifting;
  reg [{last_input}:0] inputs;
  always @(posedge clk) begin
    shifting <= shift;
    if (shifting) inputs <= {{inputs, serial_in}};
  end

  wire [{last_output}:0] outputs;
  {module} core(
    .clk(clk),
{connections}
  );

  // Two equal bits cancel in the signature; "keep" saves the logic behind them all the same.
  (* keep *) reg [{last_captured}:0] captured;
  reg [{last_stage}:0] signature;
  wire [{last_stage}:0] previous = signature << 1;
  integer i;
  always @(posedge clk) begin
    captured <= outputs;
    for (i = 0; i <= {last_stage}; i = i + 1)
      signature[i] <= previous[i] ^ (^captured[{group} * i +: {group}]);
  end
  assign serial_out = signature[{last_stage}];
endmodule
"""


def harness(module: str, verilog: str) -> str:
    """Write a module ``top`` that shifts in all inputs of `module` and observes all its outputs.

    It costs one LUT for every three output bits, and none of its paths has more than one LUT.

    Parameters
    ----------
    module
        The name of a module with a clock ``clk``.
    verilog
        Its text, as `to_verilog` writes it. The ports of other modules in it are ignored.
    """
    inputs: dict[str, int] = {}
    outputs: dict[str, int] = {}
    text = verilog.partition(f"module {module}(")[2].partition("endmodule")[0]
    for direction, top_bit, name in _PORT.findall(text):
        (inputs if direction == "input" else outputs)[name] = int(top_bit or 0) + 1
    del inputs["clk"]
    output_bits = sum(outputs.values())
    stages = -(-output_bits // _BITS_PER_LUT)
    return _TEMPLATE.format(
        module=module,
        connections=",\n".join(_connect(inputs, "inputs") + _connect(outputs, "outputs")),
        last_input=sum(inputs.values()) - 1,
        last_output=output_bits - 1,
        last_captured=stages * _BITS_PER_LUT - 1,
        last_stage=stages - 1,
        group=_BITS_PER_LUT,
    )


def _connect(ports: Mapping[str, int], bus: str) -> list[str]:
    lines, offset = [], 0
    for name, width in ports.items():
        lines.append(f"    .{name}({bus}[{offset} +: {width}])")
        offset += width
    return lines
