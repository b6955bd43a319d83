import json

import pytest

from tests.store import vectors


@pytest.mark.parametrize("name", vectors.FILES)
def test_the_host_still_gives_what_the_committed_cases_expect(name):
    assert (vectors.FOLDER / name).read_text(encoding="utf-8") == vectors.text_of(name)


def test_the_committed_times_are_true_wherever_they_are_not_flagged():
    cases = json.loads((vectors.FOLDER / "timeline.json").read_text(encoding="utf-8"))["cases"]
    errors_s = [
        abs(time_s - true_s)
        for case in cases
        for _, time_s, state, estimated, true_s in case["expected"]
        if state != "unknown" and not estimated
    ]
    assert len(errors_s) > 150
    assert max(errors_s) <= vectors.SAMPLE_S
