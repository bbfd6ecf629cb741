"""The parts of reading a file of samples that ``--initial`` and the signal files share."""
