"""The three servers' configuration files."""

import json
from pathlib import Path

from rig_bus.accounts import first_accounts
from rig_bus.client import MOST_IN_FLIGHT
from rig_bus.messages import MOST_MESSAGE_BYTES
from rigwatch.launcher.data_dir import write_private

__all__ = ["begin_new_influx_logs", "configure_influxdb", "configure_mosquitto", "configure_redis"]


def configure_mosquitto(
    folder: Path,
    host: str,
    port: int,
    plugin: Path,
    user: str,
    account: tuple[str, str],
    tls: tuple[int, Path, Path] | None = None,
) -> Path:
    """Write the configuration and, the first time, the accounts. Return the former's path.

    `tls` is the port, certificate and key of a second listener, on every address.
    """
    to_lan = "listener {} 0.0.0.0\ncertfile {}\nkeyfile {}\n".format(*tls) if tls else ""
    accounts, config = folder / "accounts.json", folder / "mosquitto.conf"
    if not accounts.exists():
        write_private(accounts, json.dumps(first_accounts(*account), indent=2))
    write_private(
        config,
        f"""\
user {user}
listener {port} {host}
allow_anonymous false
plugin {plugin}
plugin_opt_config_file {accounts}

# By default Mosquitto acknowledges and then drops what is past 1,000 queued messages.
max_queued_messages 5000000
max_queued_bytes {512 * 2**20}
queue_qos0_messages true
max_inflight_messages {MOST_IN_FLIGHT}
# Twice ingest's limit, so that a message just past that is a reject with a cause.
max_packet_size {2 * MOST_MESSAGE_BYTES}
set_tcp_nodelay true

persistence true
persistence_location {folder}/
autosave_interval 5

log_dest stderr
log_type error
log_type warning
log_type notice
connection_messages false

{to_lan}""",
    )
    return config


def configure_redis(folder: Path, host: str, port: int, password: str) -> Path:
    """Redis only carries tasks that a sweep would send again, so it saves nothing."""
    config = folder / "redis.conf"
    write_private(
        config, f'bind {host}\nport {port}\nrequirepass {password}\nsave ""\nappendonly no\n'
    )
    return config


def configure_influxdb(folder: Path, host: str, port: int, backup_port: int) -> Path:
    def place(name: str) -> str:
        return json.dumps(str(folder / name), ensure_ascii=False)

    config = folder / "influxdb.conf"
    write_private(
        config,
        f"""\
reporting-disabled = true
bind-address = "{host}:{backup_port}"

[meta]
dir = {place("meta")}

[data]
dir = {place("data")}
wal-dir = {place("wal")}
query-log-enabled = false
# With the default of 25m, a small lab's memory climbs for hours before the cache is first emptied.
cache-snapshot-memory-size = "1m"

[http]
bind-address = "{host}:{port}"
auth-enabled = true
log-enabled = false
pprof-enabled = false

[coordinator]
query-timeout = "120s"

[monitor]
store-enabled = false

[logging]
level = "warn"
""",
    )
    return config


def begin_new_influx_logs(folder: Path) -> None:
    """Make InfluxDB start a new write-ahead log for each shard, which an empty last one does.

    A crash or a full disk can tear a log's last entry. 1.6 cuts that off as it starts, but goes on
    writing at the old end, and its next start drops all that lies behind the hole.
    """
    for shard in folder.glob("wal/*/*/*"):
        if (last := max(shard.glob("_*.wal"), key=_number, default=None)) and last.stat().st_size:
            (shard / f"_{_number(last) + 1:05d}.wal").touch(0o600)


def _number(log: Path) -> int:
    return int(log.stem.removeprefix("_"))
