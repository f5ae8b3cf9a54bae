import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from rig_lab.machine import Machine
from rig_store import leases, machines, marks
from rig_store.tables import Base


def test_the_migrations_build_the_schema_that_the_code_uses(sql):
    sql.migrate()
    with sql.reading() as session:
        context = MigrationContext.configure(session.connection())
        assert compare_metadata(context, Base.metadata) == []


def test_a_mark_that_is_set_again_during_analysis_survives_it(sql):
    with sql.writing() as session:
        machines.put(session, Machine(id="rig"))
        marks.mark(session, [("rig", 0), ("rig", marks.WINDOW_NS)])
    with sql.reading() as session:
        being_analysed = marks.earliest(session, "rig", 10)
    with sql.writing() as session:
        marks.mark(session, [("rig", 0)])
        marks.clear(session, "rig", being_analysed)
        assert [mark.window_ns for mark in marks.earliest(session, "rig", 10)] == [0]


def test_a_worker_that_has_lost_its_lease_can_write_no_more(sql):
    with sql.writing() as session:
        assert [leases.reserve(session, "job") for _ in range(2)] == [True, False]
        first = leases.take(session, "job")
        assert leases.take(session, "job") is None
        leases.release(session, "job", first)
        leases.renew(session, "job", leases.take(session, "job"))
        with pytest.raises(leases.LeaseLost):
            leases.renew(session, "job", first)
