// Written by sdft export, which replaces it. A self-checking testbench for top.v.
