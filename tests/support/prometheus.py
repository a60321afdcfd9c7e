"""A real Prometheus or Alertmanager on loopback with the shipped files, or a VictoriaMetrics."""

import json
import socket
import subprocess
from contextlib import contextmanager, suppress
from urllib.parse import urlencode

import yaml

from support.host import eventually, get
from support.paths import ROOT

RULES = ROOT / "deploy/prometheus/driveward.rules.yml"
ROUTES = ROOT / "deploy/alertmanager/alertmanager.yml"


class Server:
    def __init__(self, address):
        self.url = f"http://{address}"

    def firing(self):
        """Each firing alert's name, with its drive's serial number."""
        alerts = self._data("alerts").get("alerts", [])
        labels = [alert["labels"] for alert in alerts if alert["state"] == "firing"]
        return {(each["alertname"], each.get("serial")) for each in labels}

    def when_firing(self, expected):
        eventually(lambda: self.firing() == expected)

    def when_true(self, query):
        eventually(lambda: self.query(query))

    def query(self, query):
        return self._data(f"query?{urlencode({'query': query})}").get("result")

    def _data(self, route):
        try:
            status, body = get(f"{self.url}/api/v1/{route}")
        except OSError:
            return {}
        return json.loads(body)["data"] if status == 200 else {}


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return f"127.0.0.1:{probe.getsockname()[1]}"


@contextmanager
def scraping(binary, folder, *targets, labels=None, flags=(), alertmanager=None):
    scraped = {"targets": targets, "labels": labels or {}}
    config = {
        "global": {"scrape_interval": "1s"},
        "scrape_configs": [{"job_name": "driveward", "static_configs": [scraped]}],
    }
    address, file = free_address(), folder / "prometheus.yml"
    if binary.name == "prometheus":
        config["global"]["evaluation_interval"] = "1s"
        config["rule_files"] = [str(RULES)]
        if alertmanager:
            config["alerting"] = {
                "alertmanagers": [{"static_configs": [{"targets": [alertmanager]}]}]
            }
        own = {"config.file": file, "storage.tsdb.path": folder / "tsdb"}
        own["web.listen-address"] = address
    else:
        own = {"promscrape.config": file, "storageDataPath": folder / "victoria"}
        own |= {"httpListenAddr": address, "search.latencyOffset": "1s", "retentionPeriod": "1y"}
    file.write_text(json.dumps(config))
    command = [binary, *(f"--{name}={value}" for name, value in own.items()), *flags]
    with (
        (folder / "server.log").open("w") as log,
        subprocess.Popen(command, stderr=log) as process,
    ):
        try:
            server = Server(address)
            server.when_true("vector(1)")
            yield server
        finally:
            process.kill()


@contextmanager
def routing(binary, folder, webhook):
    """The example's routes and inhibitions, with short waits. It gives Alertmanager's address."""
    config = yaml.safe_load(ROUTES.read_text())
    config["route"] |= {"group_wait": "1s", "group_interval": "1s"}
    for receiver in config["receivers"]:
        receiver["webhook_configs"] = [{"url": f"http://{webhook}/"}]
    address, file = free_address(), folder / "alertmanager.yml"
    file.write_text(json.dumps(config))
    own = {"config.file": file, "storage.path": folder / "alertmanager"}
    own |= {"web.listen-address": address, "cluster.listen-address": ""}
    command = [binary, *(f"--{name}={value}" for name, value in own.items())]

    def is_ready():
        with suppress(OSError):
            return get(f"http://{address}/-/ready")[0] == 200

    with (
        (folder / "alertmanager.log").open("w") as log,
        subprocess.Popen(command, stderr=log) as process,
    ):
        try:
            eventually(is_ready)
            yield address
        finally:
            process.kill()
