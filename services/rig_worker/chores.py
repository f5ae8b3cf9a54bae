"""What follows from the clock alone, every few seconds."""

import time

from rig_alerts.fleet import standings
from rig_alerts.follow_up import follow_up
from rig_alerts.silence import watch_fleet
from rig_maintenance.digest import send_digests
from rig_maintenance.repairs import check_repairs
from rig_maintenance.scheduling import open_what_is_due
from rig_store import machines, marks
from rig_store.database import Database

__all__ = ["CHORES_EVERY_S", "do_chores"]

CHORES_EVERY_S = 3


def do_chores(sql: Database) -> None:
    now_ns = time.time_ns()
    marks.mark_abandoned(sql, now_ns)
    with sql.reading() as session:
        fleet = standings(session, machines.listed(session), now_ns)
    watch_fleet(sql, fleet, now_ns)
    open_what_is_due(sql, fleet, now_ns)
    check_repairs(sql, now_ns)
    follow_up(sql, now_ns)
    send_digests(sql, now_ns)
