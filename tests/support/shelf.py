"""A host with an enclosure, whose daemon tells a person through Apprise."""

from contextlib import closing, contextmanager

from support.host import Host, eventually
from support.inbox import receiving
from support.machine import Machine
from support.smartctl import ata


class Shelf:
    def __init__(self, host, inbox):
        self.host, self.inbox, self.machine = host, inbox, Machine(host.folder)
        self.daemon, self._read, self._documents = None, 0, {}
        self.insert("sda", "KEPT")

    def start(self, more="", top=""):
        urls = self.host.write("urls", f"json://{self.inbox.address}/")
        self.host.configure(f'{more}\n[notifiers.apprise]\nurls_file = "{urls}"', top=top)
        self.daemon = self.host.start().ready()
        # A failure counts only for a drive that was seen to serve.
        for device, document in self._documents.items():
            self.host.smartctl.plug(device, document | {"power_on_time": {"hours": 10_001}})
        eventually(
            lambda: all(d["power_on_hours"] > 10_000 for d in self.daemon.api("drives")["items"])
        )
        return self.daemon

    def insert(self, device, serial, **more):
        """sda is in slot 0, sdb in slot 1, and so on."""
        self.machine.bay(device, str(ord(device[-1]) - ord("a")))
        self._documents[device] = ata(serial, **more)
        self.host.smartctl.plug(device, self._documents[device])

    def pull(self, device):
        self.host.smartctl.unplug(device)

    def hears(self, words):
        """The lines of all the messages since the last call, once one of them has these words."""
        eventually(lambda: any(words in line for line in self._unread()))
        lines = self._unread()
        self._read += len(lines)
        return lines

    def settles(self, serial, state):
        """The alerts that hold once a drive is in that state."""
        self.daemon.when(lambda metrics: metrics.states.get(serial) == state)
        rounds = {self.daemon.api("status")["round_time"]}
        eventually(lambda: rounds.add(self.daemon.api("status")["round_time"]) or len(rounds) > 2)
        return {(each["name"], each["state"]) for each in self.host.json("alerts")}

    def counts(self, failures):
        """Wait until the model's life curve is fitted with so many."""
        eventually(
            lambda: [m["failures"] for m in self.daemon.api("models")["items"]] == [failures]
        )

    def _unread(self):
        lines = [line for sent in self.inbox.messages for line in sent["message"].splitlines()]
        return lines[self._read :]


@contextmanager
def shelved(folder):
    with receiving() as inbox, closing(Host(folder)) as host:
        yield Shelf(host, inbox)
