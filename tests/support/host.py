"""A storage host in a folder: a config, a stand-in smartctl, and the installed `driveward`."""

import json
import os
import re
import signal
import subprocess
import textwrap
import time
import urllib.error
import urllib.request

from click.testing import CliRunner
from prometheus_client.parser import text_string_to_metric_families

from driveward._cli.main import cli
from driveward._daemon.inputs import Request
from support.paths import DRIVEWARD
from support.smartctl import StandIn

OWN_MACHINE = ("btrfs", "kernel", "lvm", "md", "ssacli", "storcli", "zfs")
"""The collectors that would read the machine that runs the tests."""


def eventually(look, seconds=90):
    """The first true value that `look` returns."""
    end = time.monotonic() + seconds
    while not (seen := look()):
        assert time.monotonic() < end, "it never came about"
        time.sleep(0.1)
    return seen


def get(url, tls=None, body=None, **headers):
    """`tls` is the context that trusts the server's certificate. With a `body`, it is a POST."""
    handlers = [urllib.request.HTTPSHandler(context=tls)] if tls else []
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}), *handlers)
    try:
        with direct.open(urllib.request.Request(url, body, headers), timeout=20) as reply:
            return reply.status, reply.read()
    except urllib.error.HTTPError as error:
        with error:
            return error.code, error.read()


def request(config):
    """For a round in this process."""
    folder = config.state_dir
    return Request(config=config, store_dir=folder, report_dir=folder, estimators=[])


class Metrics:
    def __init__(self, text):
        self.text = text
        self.samples = [s for f in text_string_to_metric_families(text) for s in f.samples]

    @classmethod
    def of(cls, exposition):
        return cls(b"".join(exposition.plain()).decode())

    def all(self, name, **labels):
        names = (name, f"driveward_{name}")
        return [s for s in self.samples if s.name in names and labels.items() <= s.labels.items()]

    def value(self, name, **labels):
        found = self.all(name, **labels)
        assert len(found) <= 1
        return found[0].value if found else None

    @property
    def states(self):
        """Each drive's state, by its serial number, or by its device for want of one."""
        state = {s.labels["drive"]: s.labels["state"] for s in self.all("drive_state")}
        infos = [s.labels for s in self.all("drive_info")]
        return {info["serial"] or info["device"]: state[info["drive"]] for info in infos}

    @property
    def plugins(self):
        return {s.labels["plugin"]: s.value for s in self.all("plugin_success")}


class Daemon:
    def __init__(self, command, env, log):
        self._log = log
        with log.open("w") as file:
            self.process = subprocess.Popen(command, env=env, stdout=file, stderr=file)
        self.url = eventually(self._url)
        self.address = self.url.partition("://")[2]
        self.tls = None

    @property
    def log(self):
        return self._log.read_text()

    def get(self, path, **headers):
        return get(self.url + path, self.tls, **headers)

    def api(self, path):
        status, body = self.get(f"/api/v1/{path}")
        assert status == 200, body
        return json.loads(body)

    def act(self, action, headers=(), **values):
        headers = {"Content-Type": "application/json", **dict(headers)}
        status, body = self.get(
            f"/api/v1/actions/{action}", body=json.dumps(values).encode(), **headers
        )
        return status, json.loads(body)

    def scrape(self):
        status, body = self.get("/metrics")
        assert status == 200
        return Metrics(body.decode())

    def when(self, condition):
        """The first scrape that meets the condition."""
        return eventually(lambda: metrics if condition(metrics := self.scrape()) else None)

    def ready(self):
        eventually(lambda: self.get("/readyz")[0] == 200)
        return self

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        return self.process.wait(30)

    def _url(self):
        assert self.process.poll() is None, self.log
        found = re.search(r"serves (https?://\S+)/metrics", self.log)
        return found and found[1]


class Host:
    def __init__(self, folder, name="nas"):
        self.folder, self.name = folder, name
        self.state_dir = folder / "state"
        self.config = folder / "config.toml"
        self.smartctl = StandIn(folder / "bin")
        self.env = {"PYTHONPATH": str(folder / "site")}
        self._daemons = []
        self.configure()

    def configure(self, more="", *, interval="1s", timeout="20s", top=""):
        self.config.write_text(
            f'state_dir = "state"\nlisten = "127.0.0.1:0"\nhost = "{self.name}"\n{top}\n'
            f'[collectors.smartctl]\npath = "{self.smartctl.path}"\n'
            f'dev_root = "{self.folder}/dev"\nsys_root = "{self.folder}/sys"\n'
            f'interval = "{interval}"\ntimeout = "{timeout}"\n{textwrap.dedent(more)}\n'
            + "".join(
                f"[collectors.{name}]\nenabled = false\n"
                for name in OWN_MACHINE
                if f"[collectors.{name}]" not in more
            )
        )

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def install(self, source, **kinds):
        """A package with one module, whose plugins are given as `collectors={"name": "Class"}`."""
        self.write("site/extra.py", "from driveward.plugin import *\n" + textwrap.dedent(source))
        self.write("site/extra-1.dist-info/METADATA", "Name: extra\nVersion: 1\n")
        groups = [
            f"[driveward.{kind}]\n"
            + "".join(f"{name} = extra:{to}\n" for name, to in named.items())
            for kind, named in kinds.items()
        ]
        self.write("site/extra-1.dist-info/entry_points.txt", "".join(groups))

    def ask(self, *arguments):
        """Run a command inside this process, which is quicker."""
        return CliRunner().invoke(cli, self._arguments(arguments), catch_exceptions=False)

    def json(self, *arguments):
        result = self.ask(*arguments, "--json")
        assert result.exit_code == 0, result.output
        return [json.loads(line) for line in result.stdout.splitlines()]

    def refusal(self, *arguments):
        result = self.ask(*arguments)
        assert result.exit_code == 2, result.output
        return result.stderr

    def run(self, *arguments):
        command = [DRIVEWARD, *self._arguments(arguments)]
        env = os.environ | self.env
        return subprocess.run(command, env=env, capture_output=True, text=True, timeout=300)

    def once(self, command="run"):
        result = self.run(command, "--once")
        assert result.returncode == 0, result.stderr
        return Metrics(result.stdout)

    def start(self, *arguments, **env):
        command = [DRIVEWARD, *self._arguments(arguments or ["run"])]
        log = self.folder / f"daemon-{len(self._daemons)}.log"
        self._daemons.append(Daemon(command, os.environ | self.env | env, log))
        return self._daemons[-1]

    def close(self):
        for daemon in self._daemons:
            if daemon.process.poll() is None:
                daemon.stop()

    def _arguments(self, arguments):
        return [*map(str, arguments), "--config", str(self.config)]
