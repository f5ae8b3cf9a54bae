"""The application, put together."""

import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from importlib.metadata import version

from fastapi import APIRouter, FastAPI
from fastapi_offline import FastAPIOffline
from prometheus_client import CollectorRegistry

from rig_access.allowance import SignInLimits
from rig_api import describing, problems
from rig_api.calculating import Calculator
from rig_api.guards.auditing import Auditing
from rig_api.guards.bodies import BodyLimits
from rig_api.guards.gate import Gate
from rig_api.guards.idempotency import Idempotency
from rig_api.guards.observing import Observing
from rig_api.guards.permissions import API_PREFIX
from rig_api.guards.versions import Versions
from rig_api.metrics import LabCollector
from rig_api.pages import site
from rig_api.routers import (
    access,
    alerts,
    audit_log,
    balancing_jobs,
    bearings,
    calculations,
    changes,
    corrections,
    credentials,
    dyno_runs,
    exports,
    fatigue_campaigns,
    gateways,
    health,
    influx,
    machines,
    maintenance,
    messages,
    notification_routes,
    plans,
    posted_readings,
    readings,
    retention,
    status,
    trials,
    uploads,
    work_orders,
)
from rig_api.watchdog import keep_watch
from rig_store import replies
from rig_store.errors import StoreUnavailable
from rig_store.settings import Settings
from rig_store.stores import Stores

__all__ = ["create_app"]

_SUBJECTS = (
    status,
    changes,
    machines,
    credentials,
    readings,
    posted_readings,
    uploads,
    corrections,
    bearings,
    messages,
    gateways,
    alerts,
    trials,
    notification_routes,
    plans,
    work_orders,
    maintenance,
    balancing_jobs,
    fatigue_campaigns,
    dyno_runs,
    calculations,
    exports,
    influx,
    retention,
    access,
    audit_log,
)


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    settings, stores, stop = app.state.settings, app.state.stores, threading.Event()
    with suppress(StoreUnavailable), stores.sql.writing() as session:
        replies.forget_unfinished(session)
    threading.Thread(target=keep_watch, args=(settings, stores, stop), daemon=True).start()
    yield
    stop.set()


def create_app(settings: Settings) -> FastAPI:
    app: FastAPI = FastAPIOffline(
        title="rigwatch", version=version("rigwatch"), redoc_url=None, lifespan=_lifespan
    )
    state, stores = app.state, Stores.open(settings)
    state.settings, state.stores, state.sign_in_limits = settings, stores, SignInLimits()
    state.calculator, state.slow_calculations, state.streams = Calculator(), set(), 0
    state.metrics = CollectorRegistry()
    state.metrics.register(LabCollector(settings, stores))
    # From the route outwards.
    app.add_middleware(Versions, sql=stores.sql)
    app.add_middleware(Idempotency, sql=stores.sql)
    app.add_middleware(BodyLimits)
    app.add_middleware(Gate, sql=stores.sql, settings=settings)
    app.add_middleware(Auditing, sql=stores.sql)
    app.add_middleware(Observing, registry=state.metrics)
    problems.install(app)
    api = APIRouter(prefix=API_PREFIX, responses=problems.REPLIES)
    for subject in _SUBJECTS:
        api.include_router(subject.router)
    app.include_router(api)
    app.include_router(health.router, responses=problems.REPLIES)
    site.install(app)
    describing.install(app)
    return app
