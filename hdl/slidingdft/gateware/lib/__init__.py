"""Parts that know no spec: each takes only formats, tables and a target."""
