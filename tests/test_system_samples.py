"""The lamp, the biphase mark protocol and the robot: their checks pass, and fail on a planted fault."""

from fractions import Fraction
from pathlib import Path

import pytest

import sysml2etpn
from sysml2etpn import Options

SAMPLES = Path(__file__).parents[1] / "samples"
DELAY = "latency(joint[N].Waiting, joint[N].Waiting) <= 1 s"


def sample(name):
    return SAMPLES / name / f"{name}.xmi"


def failures(name, folder=None, old="", new="", **variables):
    path = sample(name)
    if old:
        text = path.read_text(encoding="utf-8")
        assert text.count(old) == 1
        (path := folder / path.name).write_text(text.replace(old, new), encoding="utf-8")
    result = sysml2etpn.check(
        path, Options(variables=variables), requirements=sample(name).with_name("requirements.toml")
    )
    assert result.status in (0, 1)
    return [check.id for check in result.checks if check.verdict != "pass"]


def one_check(name, rule, **variables):
    return sysml2etpn.check(sample(name), Options(system=True, variables=variables), require=rule).checks[0]


@pytest.mark.parametrize("name", ["lamp", "biphase", "robot"])
def test_the_sample_passes_with_no_option(name):
    result = sysml2etpn.check(sample(name))
    assert result.status == 0 and len(result.checks) >= 4
    assert [found.code for behavior in result.behaviors for found in behavior.diagnostics] == []


def test_the_lamp_needs_a_window_that_a_user_can_hit(tmp_path):
    assert failures("lamp", Quick=199) == ["bright"]
    assert failures("lamp", Quick=200) == []
    assert failures("lamp", tmp_path, "presses = 1<", "presses = 0<") == ["two-presses"]


@pytest.mark.parametrize("distance", [17, 21])
def test_biphase_fails_if_the_decoder_can_look_before_the_mid_cell_edge_has_settled(distance):
    # The decoder may rest on a sample taken (distance - 1) quick ticks after the edge: 20 * 81 < 16 * 100 + 80.
    check = one_check("biphase", "A[] not tester.Mismatch", Sample=distance)
    assert check.verdict == "fail" and check.run[-1].element == "tester.Mismatch"
    assert check.run[-1].end * 10**6 >= distance * 81


def test_the_robot_with_planted_faults(tmp_path):
    assert (
        failures(
            "robot",
            tmp_path,
            "if (wants[0]) winner = 0;",
            "if (wants[0] and not exists (k : 1..N) wants[k]) winner = 0;",
            N=11,
            Bit=8,
        )[0]
        == "7-master-wins"
    )
    assert "5-one-sender" in failures(
        "robot", tmp_path, "bus.wants[index] = true", "bus.wants[index] = true; send grant to self"
    )


def worst_delay(joints, bit, raises):
    """Of the last joint, in µs, over many periods; None if it is left waiting. Node 0 is the master."""
    asked, lost, idle = {}, [0] * (joints + 1), set(range(1, joints + 1))
    coming = sorted((period * 16_000, 0) for period in range(120))
    now = worst = raised = last = commanded = 0
    while now < 119 * 16_000:
        now = (now if asked else max(now, coming[0][0])) + bit
        while coming and coming[0][0] < now:
            date, node = coming.pop(0)
            asked[node], commanded = date, commanded if node else 0
        winner = 0 if 0 in asked else raised or min(asked)
        worst = max(worst, (now - asked[winner]) * (winner == joints))
        del asked[winner]
        lost = [0 if node == winner else count + (node in asked) for node, count in enumerate(lost)]
        due = [node for node in range(1, joints + 1) if lost[node] >= 3 and raises]
        if due and raised in (0, winner):
            raised = last = next((node for node in due if node > last), due[0])
        elif raised == winner:
            raised = 0
        now += (126 if winner else 59) * bit
        if winner:
            idle.add(winner)
            continue
        commanded += 1
        if commanded in idle:
            idle.remove(commanded)
            coming = sorted([*coming, (now + 5000, commanded)])
        if commanded < joints:
            asked[0] = now
    return None if now - asked.get(joints, now) > 50 * 16_000 else worst


@pytest.mark.parametrize(("joints", "bit", "raises"), [(3, 4, 0), (20, 4, 0), (12, 8, 0), (12, 8, 1)])
def test_the_worst_arbitration_delay_is_that_of_a_simulation(joints, bit, raises):
    check, expected = one_check("robot", DELAY, N=joints, Bit=bit, Raise=raises), worst_delay(joints, bit, raises)
    assert (check.verdict, check.value) == (("pass", Fraction(expected, 10**6)) if expected else ("fail", None))
