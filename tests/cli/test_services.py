"""Each service by its own command."""

import os

from tests.support.platform import rigwatch


def test_a_service_without_its_settings_names_each_one_that_is_missing_or_wrong(tmp_path):
    (tmp_path / "ca.crt").write_text("no certificate")
    given = {"RIGWATCH_MQTT_PORT": "abc", "RIGWATCH_MQTT_CA_FILE": str(tmp_path / "ca.crt")}
    done = rigwatch("ingest", env=os.environ | given)
    assert done.returncode == 2
    assert "RIGWATCH_DATABASE_URL: is not set" in done.stderr
    assert "RIGWATCH_MQTT_PORT: Input should be a valid integer" in done.stderr
    assert "RIGWATCH_MQTT_CA_FILE: is not a readable PEM file" in done.stderr
