"""A real Prometheus on loopback, with the shipped rules."""

import json
import socket
import subprocess
import urllib.error
from contextlib import contextmanager

from support.host import eventually, get
from support.paths import ROOT

RULES = ROOT / "deploy/prometheus/driveward.rules.yml"


class Prometheus:
    def __init__(self, address):
        self._url = f"http://{address}"

    def firing(self):
        """Each firing alert's name, with its drive's serial number."""
        try:
            status, body = get(f"{self._url}/api/v1/alerts")
        except urllib.error.URLError:
            return None
        alerts = json.loads(body)["data"]["alerts"] if status == 200 else []
        labels = [alert["labels"] for alert in alerts if alert["state"] == "firing"]
        return {(each["alertname"], each.get("serial")) for each in labels}

    def when_firing(self, expected):
        eventually(lambda: self.firing() == expected)


@contextmanager
def scraping(binary, target, folder):
    config = {
        "global": {"scrape_interval": "1s", "evaluation_interval": "1s"},
        "rule_files": [str(RULES)],
        "scrape_configs": [{"job_name": "driveward", "static_configs": [{"targets": [target]}]}],
    }
    (folder / "prometheus.yml").write_text(json.dumps(config))
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    command = [
        binary,
        f"--config.file={folder}/prometheus.yml",
        f"--storage.tsdb.path={folder}/tsdb",
        f"--web.listen-address={address}",
    ]
    with (
        (folder / "prometheus.log").open("w") as log,
        subprocess.Popen(command, stderr=log) as server,
    ):
        try:
            yield Prometheus(address)
        finally:
            server.kill()
