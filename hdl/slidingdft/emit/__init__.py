"""What an export is made of: Verilog, its opening comment, and the manifest."""
