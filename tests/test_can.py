from pathlib import Path

import pytest
from support.scheduler import worst_responses

import sysml2etpn

SAMPLE = Path(__file__).parent.parent / "samples/can/can.xmi"


def checks(model=SAMPLE, **more):
    result = sysml2etpn.check(model, **more)
    return result.status, {check.id: check for behavior in result.behaviors for check in behavior.checks}


def responses(found, rate):
    return [found[f"R{n}-{rate}"].value * 10**6 for n in range(3)]


def test_the_sample_passes_with_the_worst_responses_at_each_rate():
    status, found = checks()
    assert status == 0 and len(found) == 12
    assert responses(found, 125) == [500 * n for n in worst_responses((5, 7, 7), (2, 2, 2))] == [2000, 3000, 3500]
    # All three frames fit into the shortest period, so each waits for at most one frame of each other message.
    for rate, frame in ((167, 750), (200, 625)):
        assert responses(found, rate) == [2 * frame, 3 * frame, 3 * frame]


@pytest.mark.parametrize(
    ("sound", "faulty", "late"),
    [
        ('priority="3"', 'priority="0"', "Send0.deadline"),
        ("value=2500,unit=us))", "value=2500,unit=us),jitter=(value=1000,unit=us))", "Send2.deadline"),
    ],
)
def test_a_planted_fault_misses_a_deadline(tmp_path, sound, faulty, late):
    (tmp_path / "can.xmi").write_text(SAMPLE.read_text("utf-8").replace(sound, faulty), "utf-8")
    status, found = checks(tmp_path / "can.xmi")
    assert status == 1 and found[late].verdict == "fail"
