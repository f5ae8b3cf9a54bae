"""Whether each part of the platform answers."""

import socket
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial

import redis

from rig_store import heartbeats
from rig_store.errors import StoreRefused, StoreUnavailable
from rig_store.settings import Settings
from rig_store.stores import Stores

__all__ = ["check_parts"]

_PATIENCE_S = 3


def check_parts(settings: Settings, stores: Stores) -> dict[str, str | None]:
    """Return each part's problem, or None where it has none. A hung part costs three seconds."""
    checks: dict[str, Callable[[], str | None]] = {
        "mosquitto": partial(_check_broker, settings),
        "redis": partial(_check_redis, settings),
        "influxdb": partial(_check_influx, stores),
        "sql": partial(_check_sql, stores),
        "ingest": partial(_check_heartbeat, stores, "ingest"),
        "worker": partial(_check_heartbeat, stores, "worker"),
        heartbeats.HEAVY_QUEUE: partial(_check_heartbeat, stores, heartbeats.HEAVY_QUEUE),
    }
    pool = ThreadPoolExecutor(len(checks))
    answers = {part: pool.submit(_answer, check) for part, check in checks.items()}
    wait(answers.values(), _PATIENCE_S)
    pool.shutdown(wait=False)
    return {part: a.result() if a.done() else "does not answer" for part, a in answers.items()}


def _answer(check: Callable[[], str | None]) -> str | None:
    try:
        return check()
    except (OSError, redis.RedisError, StoreUnavailable, StoreRefused):
        return "does not answer"  # the reply needs no token, so details stay in the logs


def _check_broker(settings: Settings) -> None:
    socket.create_connection((settings.mqtt_host, settings.mqtt_port), _PATIENCE_S).close()


def _check_redis(settings: Settings) -> None:
    url = settings.redis_url.get_secret_value()
    with redis.Redis.from_url(url, socket_timeout=_PATIENCE_S, retry=None) as client:
        client.ping()


def _check_influx(stores: Stores) -> str | None:
    stores.influx.query("SHOW MEASUREMENTS LIMIT 1")
    with suppress(StoreUnavailable), stores.sql.reading() as session:
        return heartbeats.influx_problem(session)
    return None


def _check_sql(stores: Stores) -> None:
    with stores.sql.reading() as session:
        heartbeats.age_ns(session, "worker")


def _check_heartbeat(stores: Stores, part: str) -> str | None:
    with stores.sql.reading() as session:
        return heartbeats.problem_of(session, part)
