"""From lines of text to a table of numbers.

`body.read_body` reads the table that a `layout.Layout` describes. `plain.plain_layout` gives the
layout of a table that leaves nothing to guess; `slidingdft_sim` works out that of a capture.
"""
