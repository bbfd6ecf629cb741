"""The quickest of the formal proofs. scripts/prove runs them all."""

from pathlib import Path

import pytest

import slidingdft.gateware
from slidingdft_dev.formal.faults import FAULTS
from slidingdft_dev.formal.proofs import PROOFS
from slidingdft_dev.formal.runner import prove, refute

QUICK = ["comb", "fifo"]


@pytest.mark.parametrize("name", QUICK)
def test_proof_holds_and_is_covered(name, tmp_path):
    prove(name, tmp_path)


@pytest.mark.parametrize("name", QUICK)
def test_planted_fault_has_a_counterexample(name, tmp_path):
    assert refute(next(fault for fault in FAULTS if fault.proof == name), tmp_path) > 0


def test_every_proof_has_a_fault_that_fits_the_source():
    assert {fault.proof for fault in FAULTS} == set(PROOFS)
    gateware = Path(slidingdft.gateware.__file__).parent
    for fault in FAULTS:
        assert (gateware / fault.file).read_text().count(fault.right) == 1, fault
