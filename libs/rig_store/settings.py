"""Where the servers are. `rigwatch up` sets these for its children; Compose sets them itself."""

import ssl
from pathlib import Path
from typing import Literal

from pydantic import Field, FilePath, PositiveInt, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from rig_bus.client import Broker

__all__ = ["Settings"]


class Settings(BaseSettings):
    """Each field is read from `RIGWATCH_<NAME>` in the environment."""

    model_config = SettingsConfigDict(env_prefix="RIGWATCH_", hide_input_in_errors=True)

    database_url: SecretStr
    blocks_url: str
    redis_url: SecretStr
    influx_url: str
    influx_database: str = "rigwatch"
    influx_username: str = "rigwatch"
    influx_password: SecretStr
    grafana_influx_password: SecretStr | None = None
    mqtt_host: str = "127.0.0.1"
    mqtt_port: int = 1883
    mqtt_username: str = "rigwatch"
    mqtt_password: SecretStr
    mqtt_ca_file: FilePath | None = None  # with it, the broker is spoken to over TLS
    ingest_name: str = Field("", pattern=r"^[A-Za-z0-9._-]{0,64}$")
    worker_queue: Literal["alerts", "heavy", "both"] = "both"
    worker_processes: PositiveInt | None = None
    admin_token: SecretStr
    api_host: str = "127.0.0.1"
    api_port: int = 8000
    tls_port: int | None = None  # on every address
    tls_certificate_file: Path | None = None
    tls_key_file: Path | None = None
    requests_per_minute: PositiveInt = 6000
    public_url: str = "http://127.0.0.1:8000"
    public_mqtt_port: int | None = None
    public_mqtt_tls: bool = False
    authority_file: Path | None = None  # the certificate that others must trust, if it is our own

    @field_validator("mqtt_ca_file")
    @classmethod
    def _holds_certificates(cls, path: Path | None) -> Path | None:
        try:
            if path:
                ssl.create_default_context(cafile=path)
        except OSError:
            raise ValueError("is not a readable PEM file of certificates") from None
        return path

    @property
    def broker(self) -> Broker:
        """The platform's own account at the broker."""
        password = self.mqtt_password.get_secret_value()
        tls = ssl.create_default_context(cafile=self.mqtt_ca_file) if self.mqtt_ca_file else None
        return Broker(self.mqtt_host, self.mqtt_port, self.mqtt_username, password, tls)

    def as_environment(self) -> dict[str, str]:
        """Return the variables from which a child process reads these same settings."""
        return {
            f"RIGWATCH_{name.upper()}": (
                value.get_secret_value() if isinstance(value, SecretStr) else str(value)
            )
            for name, value in self
            if value is not None
        }
