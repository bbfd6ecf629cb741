"""Components that work beside a core, or on its frames."""
