"""Blocks in S3, against SeaweedFS on loopback. docs/scaling.md says what to install."""

import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from rig_bus.messages import Waveform
from rig_store.blocks import BlockStore
from rig_store.errors import StoreUnavailable
from rigwatch.launcher.children import Child
from tests.deploy.stack import Stack, free_ports
from tests.support.messages import MORNING
from tests.support.numbered_rig import NumberedRig, Watched, check_whole
from tests.support.waiting import wait_for

pytestmark = pytest.mark.thorough


@pytest.fixture
def s3(tmp_path, monkeypatch):
    """A running server with the bucket `lab`, to which the environment points."""
    s3fs = pytest.importorskip("s3fs")
    if not (weed := shutil.which("weed")):
        pytest.skip("SeaweedFS's `weed` is not on the PATH")
    parts = ("master", "volume", "filer", "s3")
    ports = free_ports([f"{part}.port{kind}" for part in parts for kind in ("", ".grpc")])
    for name, value in {
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{ports['s3.port']}",
        "AWS_ACCESS_KEY_ID": "test",  # the server takes these as its one account
        "AWS_SECRET_ACCESS_KEY": "test",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_MAX_ATTEMPTS": "1",
        "NO_PROXY": "127.0.0.1",
    }.items():
        monkeypatch.setenv(name, value)
    (folder := tmp_path / "s3").mkdir()
    command = [weed, "server", "-s3", f"-dir={folder}", "-ip=127.0.0.1", "-master.peers=none"]
    command += ["-master.telemetry=false", "-s3.port.iceberg=0"]
    server = Child("s3", command + [f"-{k}={v}" for k, v in ports.items()], {}, folder / "log")
    s3fs.S3FileSystem.clear_instance_cache()

    def has_bucket():
        assert server.exit_code is None, server.log.read_text()
        with suppress(Exception):
            s3fs.S3FileSystem().mkdir("lab")
            return True

    server.start()
    try:
        wait_for(has_bucket, "the S3 server")
        yield server
    finally:
        server.kill()


def test_a_block_is_kept_in_a_bucket_and_a_store_that_is_away_is_waited_for(s3):
    waveform = Waveform(MORNING, 100, np.arange(9, dtype=np.float32))
    store = BlockStore("s3://lab/x")

    kept, removed = (store.write("rig", channel, waveform) for channel in ("Getaran °", "x"))
    store.remove(removed)
    assert store.read(kept).samples.tolist() == list(range(9))
    assert store.read(removed) is None

    s3.kill()
    with pytest.raises(StoreUnavailable, match="cannot read"):
        store.read(kept)
    with pytest.raises(StoreUnavailable, match="cannot write"):
        store.write("rig", "x", waveform)


def test_services_with_blocks_in_s3_give_the_results_of_one_though_s3_is_killed(
    platform, s3, tmp_path
):
    with tempfile.TemporaryDirectory(prefix="rigwatch-s3-") as name:
        (lab_file := Path(name) / "lab.yaml").write_text("machines: []")
        with Stack(Path(name), lab_file) as stack:
            for service in ("prepare", "ingest", "worker", "api"):
                stack.services[service]["environment"]["RIGWATCH_BLOCKS_URL"] = "s3://lab/blocks"
            stack.up()
            rig = NumberedRig(tmp_path, MORNING, 20)
            watched = Watched(rig, stack)
            with watched.gateway_at_work():
                with rig.running():
                    wait_for(lambda: watched.count("x", feature="rms") > 1, "the first results")
                    s3.kill()
                    wait_for(lambda: stack.health()["ingest"] != "ok", "ingest to notice", 120)
                    s3.start()
                    stack.wait_until_healthy()
                found = watched.outcome()
            assert not list(stack.folder.rglob("*.rww"))
    check_whole(rig, found, Watched(rig, platform).undisturbed())
