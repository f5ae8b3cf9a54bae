import time

import pytest

from rig_gateway.simulators.balancing import SimulatedRotor
from tests.balancing.bench import polar
from tests.balancing.calls import call, captured
from tests.support.waiting import wait_for


@pytest.mark.thorough
def test_the_demo_s_rotor_is_balanced_to_g6_3_by_fitting_only_what_the_job_says(demo):
    def unbalance_alert():
        alerts = demo.items("/alerts", machine="balancing-rig")
        return next((alert for alert in alerts if alert["rule"] == "unbalance"), None)

    assert "start a balancing job" in wait_for(unbalance_alert, "the alert")["action"]
    (job,) = demo.items("/balancing-jobs", machine="balancing-rig")
    path, steps = f"/{job['id']}", []
    while job["next"]["step"] != "done" and len(steps) < 7:
        steps.append(job["next"]["step"])
        call(demo, "POST", f"{path}/runs", {"capture": True, "weights": job["next"]["weights"]})
        job = captured(demo, path)

    assert steps[:4] == ["initial_run", "trial_run", "trial_run", "correction"]
    assert (job["outcome"]["verdict"], job["warnings"]) == ("met", [])
    assert job["outcome"]["grade_reached"] <= 6.3
    hidden = SimulatedRotor(kind="simulated_rotor", seed=4).hidden_g_mm(time.time_ns())
    for plane, outcome in enumerate(job["outcome"]["planes"], 1):
        fitted = [weight for weight in job["outcome"]["weights"] if weight["plane"] == plane]
        left = hidden[plane - 1] + sum(polar(80 * w["mass_g"], w["angle_deg"]) for w in fitted)
        assert abs(hidden[plane - 1]) > 4 * 160.4 > 4 * abs(left)
        assert outcome["residual_unbalance_g_mm"] == pytest.approx(abs(left), abs=25)
    wait_for(lambda: unbalance_alert()["state"] == "resolved", "the alert to clear")
