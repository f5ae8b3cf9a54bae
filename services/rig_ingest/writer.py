"""Storing a batch. Every step can be repeated, so a batch that fails half way is just redone."""

import secrets
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from rig_bus.tables import Reading, Table, tables_of
from rig_ingest.parcels import Parcel
from rig_lab.machine import MOST_CHANNELS
from rig_store import blocks, events, gateways, heartbeats, machines, marks, rejects, storing
from rig_store.errors import StoreRefused, StoreUnavailable
from rig_store.series import write_readings
from rig_store.stores import Stores

__all__ = ["BatchWriter"]

_Tables = list[tuple[str, Table]]  # each with its machine


class BatchWriter:
    """When `write` returns, each parcel is stored with its windows marked, or is a reject."""

    def __init__(self, stores: Stores) -> None:
        self._stores = stores
        self._id = secrets.token_hex(8)
        self._channels: dict[str, set[str]] = {}

    def write(self, parcels: Sequence[Parcel], rushing: Collection[str] = ()) -> None:
        """Store a batch, or raise StoreUnavailable."""
        try:
            self._write(parcels, rushing)
        except StoreUnavailable:
            raise
        except Exception as error:
            if len(parcels) == 1:
                parcels[0].fail(error)
                self._write(parcels)
            else:
                for parcel in parcels:
                    self.write([parcel])

    def _write(self, parcels: Sequence[Parcel], rushing: Collection[str] = ()) -> None:
        self._admit(parcels)
        tables = _joined_tables(parcels)
        changed, latest = set(_windows(parcels, tables)), _latest_values(parcels, tables)
        if tables:
            with self._stores.sql.writing() as session:
                storing.begin(session, self._id, changed)
            self._write_readings([parcel for parcel in parcels if parcel.content.tables], tables)
        written = [
            self._stores.blocks.write(parcel.topic.machine, parcel.topic.channel, waveform)
            for parcel in parcels
            if (waveform := parcel.content.waveform)
        ]
        with self._stores.sql.writing() as session:
            changed.update(storing.end(session, self._id))
            blocks.index(session, written)
            machines.note_channels(session, latest)
            events.add(session, [(p.topic.machine, e) for p in parcels if (e := p.content.event)])
            for parcel in parcels:
                machine, time_ns = parcel.topic.machine, parcel.arrival.time_ns
                if (online := parcel.content.online) is not None:
                    machines.note_status(session, machine, online, time_ns)
                if report := parcel.content.report:
                    parcel.declared = gateways.declared(session, machine)
                    if report.gateway:
                        gateways.note(session, machine, report.spool, report.gateway, time_ns)
            rejects.add(session, [reject for parcel in parcels if (reject := parcel.reject())])
            marks.mark(session, changed)
            for machine in sorted(rushing):
                heartbeats.note_rush(session, machine)

    def _admit(self, parcels: Sequence[Parcel]) -> None:
        if strangers := {parcel.topic.machine for parcel in parcels} - self._channels.keys():
            with self._stores.sql.reading() as session:
                known = machines.channels_of(session, machines.existing(session, strangers))
            self._channels |= {key: {row.name for row in rows} for key, rows in known.items()}
        for parcel in parcels:
            if (heard := self._channels.get(parcel.topic.machine)) is None:
                parcel.refuse("there is no machine with this id")
            elif new := _channel_names(parcel) - heard:
                if len(heard) + len(new) <= MOST_CHANNELS:
                    heard |= new
                else:
                    _drop_channels(parcel, new)

    def _write_readings(self, parcels: Sequence[Parcel], tables: _Tables) -> None:
        try:
            write_readings(self._stores.influx, tables)
        except StoreRefused:
            if len(parcels) == 1:
                self._write_by_channel(parcels[0])
            else:
                for half in (parcels[: len(parcels) // 2], parcels[len(parcels) // 2 :]):
                    self._write_readings(half, _joined_tables(half))

    def _write_by_channel(self, parcel: Parcel) -> None:
        """InfluxDB drops a whole line for one bad field, so this saves the line's other values."""
        for name in sorted(_channel_names(parcel)):
            alone = [table.only(name) for table in parcel.content.tables if name in table.channels]
            try:
                write_readings(self._stores.influx, ((parcel.topic.machine, t) for t in alone))
            except StoreRefused as error:
                cause = f'channel "{name}": {error}'
                if cause not in parcel.content.problems:
                    parcel.content.problems.append(cause)


def _channel_names(parcel: Parcel) -> set[str]:
    if parcel.content.waveform:
        return {parcel.topic.channel}
    return set().union(*(table.channels for table in parcel.content.tables))


def _drop_channels(parcel: Parcel, names: set[str]) -> None:
    content = parcel.content
    content.tables = tables_of(
        Reading(reading.time_ns, {k: v for k, v in reading.values.items() if k not in names})
        for reading in content.readings
    )
    content.waveform = None
    content.problems.append(
        f'channel "{min(names)}" was not stored: a machine has {MOST_CHANNELS} channels at the most'
    )


def _joined_tables(parcels: Sequence[Parcel]) -> _Tables:
    """Make one table of a machine's messages while they have the same channels."""
    joined: _Tables = []
    last: dict[str, Table] = {}
    for parcel in parcels:
        machine = parcel.topic.machine
        for table in parcel.content.tables:
            if machine not in last or last[machine].channels != table.channels:
                last[machine] = Table(table.channels, [], [])
                joined.append((machine, last[machine]))
            last[machine].times_ns += table.times_ns
            last[machine].values += table.values
    return joined


def _windows(parcels: Sequence[Parcel], tables: _Tables) -> Iterator[tuple[str, int]]:
    for machine, table in tables:
        first, last = (marks.window_of(end(table.times_ns)) for end in (min, max))
        for window_ns in [first] if first == last else set(map(marks.window_of, table.times_ns)):
            yield machine, window_ns
    for parcel in parcels:
        if item := parcel.content.waveform or parcel.content.event:
            yield parcel.topic.machine, marks.window_of(item.time_ns)


def _latest_values(parcels: Sequence[Parcel], tables: _Tables) -> list[dict[str, Any]]:
    latest: dict[tuple[str, str, str], tuple[int, float | None]] = {}

    def note(key: tuple[str, str, str], time_ns: int, value: float | None) -> None:
        if key not in latest or time_ns >= latest[key][0]:
            latest[key] = (time_ns, value)

    for parcel in parcels:
        if waveform := parcel.content.waveform:
            note((parcel.topic.machine, parcel.topic.channel, "waveform"), waveform.time_ns, None)
    for machine, table in tables:
        reading = table.latest()
        for name, value in reading.values.items():
            note((machine, name, "readings"), reading.time_ns, value)
    columns = ("machine", "name", "form", "last_time_ns", "last_value")
    return [dict(zip(columns, key + value, strict=True)) for key, value in sorted(latest.items())]
