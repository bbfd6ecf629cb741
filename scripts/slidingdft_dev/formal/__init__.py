"""The formal proofs: what is claimed, of which instances, and the faults that test them."""
