"""`--lan`: the API and the broker on every address, with TLS. Connections stay on loopback."""

import json
import ssl
from dataclasses import replace

import httpx
import psutil
import pytest

from rig_bus.client import BusClient
from rigwatch.launcher.certificates import lan_for
from tests.support.platform import Platform, rigwatch
from tests.support.waiting import wait_for


@pytest.mark.thorough
def test_only_the_two_tls_ports_are_opened_and_a_gateway_and_a_browser_get_through(tmp_path):
    with Platform(tmp_path, "up", "--lan", "localhost", "--zone", "asia/jakarta") as platform:
        ports = json.loads((platform.data_dir / "ports.json").read_text())
        family = psutil.Process(platform.process.pid).children(recursive=True)
        listening = [c.laddr for p in family for c in p.net_connections() if c.status == "LISTEN"]
        opened = {address.port for address in listening if address.ip != "127.0.0.1"}
        assert opened == {ports["https"], ports["mqtts"]}

        (authority := tmp_path / "ca.crt").write_text(platform.client().get("/ca.crt").text)
        trust = ssl.create_default_context(cafile=authority)
        trust.verify_flags |= ssl.VERIFY_X509_STRICT
        site = f"https://localhost:{ports['https']}"
        with httpx.Client(base_url=site, verify=trust, trust_env=False) as browser:
            reply = browser.get(platform.sign_in_link.removeprefix(platform.url))
            assert "Secure" in reply.headers["set-cookie"]
            assert 'data-lab-zone="Asia/Jakarta"' in browser.get("/").text

        machine = platform.add_machine()
        broker = replace(
            platform.broker_for(machine), host="localhost", port=ports["mqtts"], tls=trust
        )
        gateway = BusClient(broker, f"rigwatch/v1/{machine}/receipts", lambda _: None)
        gateway.start()
        assert gateway.ready.wait(30), gateway.problem
        gateway.publish(f"rigwatch/v1/{machine}/readings/oil", b"41.5")
        wait_for(lambda: platform.get(f"/machines/{machine}")["latest"], "the reading")
        gateway.stop()

        over_tls = {"mqtt_port": ports["mqtts"], "mqtt_ca_file": authority}
        settings = platform.settings.model_copy(update=over_tls | {"mqtt_host": "localhost"})
        service = BusClient(settings.broker, "rigwatch/v1/#", lambda _: None)
        service.start()
        assert service.ready.wait(30), service.problem
        service.stop()
    assert "rigwatch has stopped." in platform.output


def test_the_authority_lasts_so_that_nobody_has_to_trust_a_new_one(tmp_path):
    first = lan_for("192.168.1.20", tmp_path, None, None)
    fingerprint, certificate = first.fingerprint, first.certificate.read_bytes()
    second = lan_for("192.168.1.20", tmp_path, None, None)
    assert (second.fingerprint, second.certificate.read_bytes() != certificate) == (
        fingerprint,
        True,
    )
    with pytest.raises(ValueError, match="can't be used"):
        lan_for("lab", tmp_path, second.authority, second.key)


def test_a_data_directory_of_a_newer_format_is_refused_and_left_alone(tmp_path):
    (tmp_path / "format.json").write_text('{"format": 2}')
    done = rigwatch("up", "--data-dir", tmp_path, "--free-ports")
    assert (done.returncode, "written by a newer rigwatch" in done.stderr) == (1, True)
    assert {path.name for path in tmp_path.iterdir()} <= {"format.json", "up.lock"}
