import json

import pytest

from barnflow_emulator.soak import Audit


@pytest.mark.micropython
def test_a_short_soak_loses_no_record(barnflow):
    result = json.loads(barnflow("soak", "--days", 1, "--seed", 3, "--format", "json").stdout)
    assert (result["records_lost"], result["numbers_reused"], result["firmware_errors"]) == (0, 0, 0)
    assert result["records"] > 288
    assert result["power_cuts"] > 0
    assert result["kinds_of_fault"] >= 8
    assert result["heap_peak_bytes"] > 0


def test_the_audit_notices_a_missing_record_a_changed_one_and_a_growing_heap():
    audit = Audit(
        seen={0: b"a", 1: b"b", 2: b"c", 4: b"e", 5: b"f"}, spoiled={4}, heap_peaks=[90_000, 95_000]
    )
    audit.compare([(0, b"a"), (2, b"x"), (5, b"f")])
    assert audit.lost == {1, 2, 3}
    assert len(audit.failures()) == 2
