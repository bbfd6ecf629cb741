module sdft(clk, rst, tx, activity, overrun, rx);
