import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from string import ascii_lowercase

from driveward.plugin import (
    Collector,
    CollectorSettings,
    DriveKind,
    Duration,
    Lifetime,
    Member,
    MemberState,
    NoReading,
    Observation,
    PastReading,
    Reading,
)
from driveward_plugins.collectors.demo._fleet import (
    STORIES,
    Service,
    Story,
    arrays,
    attributes,
    counters,
    fault,
    self_tests,
    simulate,
)

_HOSTS = 3
_PAST_DAYS = 60


class DemoSettings(CollectorSettings):
    interval: Duration = timedelta(seconds=30)
    seed: int = 1


@dataclass(frozen=True)
class Bay:
    host: str
    device: str
    slot: str
    service: Service
    story: Story


class DemoCollector(Collector):
    """Its first round also brings the fleet's history. After that, time passes in earnest."""

    settings: DemoSettings
    opt_in = True
    simulated = True

    def __init__(self, settings: DemoSettings) -> None:
        super().__init__(settings)
        self._began = time.time()
        self._fleet = simulate(settings.seed)
        self._bays = list(fill_bays(self._fleet))
        self._first_round = True

    def collect(self) -> Iterator[Observation]:
        if self._first_round:
            yield from self._history()
        hours = 0.0 if self._first_round else (time.time() - self._began) / 3600
        for bay in self._bays:
            if bay.story is not Story.VANISHES or self._first_round:
                yield self._poll(bay, hours)
        yield from arrays((b.host, b.service.model.name, self._member(b)) for b in self._bays)
        self._first_round = False

    def _member(self, bay: Bay) -> Member:
        state = MemberState.FAILED if bay.story is Story.FAILING else MemberState.ACTIVE
        if bay.story is Story.VANISHES and not self._first_round:
            state = MemberState.ABSENT
        name = bay.device.removeprefix("/dev/")
        return Member(name=name, state=state, serial=bay.service.drive.serial)

    def _history(self) -> Iterator[Observation]:
        for service in self._fleet:
            yield Lifetime(
                drive=service.drive,
                exit_hours=service.age_hours,
                failed=service.ended_hours_ago is not None,
                ended_at=self._began - (service.ended_hours_ago or 0) * 3600,
            )
        for bay in self._bays:
            for hours in range(-24 * _PAST_DAYS, 0, 24):
                if bay.service.age_hours + hours > 0:
                    past = counters(bay.service, bay.story, hours)
                    yield PastReading(
                        drive=bay.service.drive,
                        time=self._began + hours * 3600,
                        age_hours=bay.service.age_hours + hours,
                        counters=past,
                    )

    def _poll(self, bay: Bay, hours: float) -> Reading | NoReading:
        asleep = bay.story is Story.ASLEEP and not self._first_round
        if asleep or bay.story is Story.UNREADABLE:
            reason = (
                "it is in standby, and was left asleep"
                if asleep
                else "it did not answer within 30 s"
            )
            return NoReading(
                host=bay.host,
                device=bay.device,
                drive=bay.service.drive,
                slot=bay.slot,
                reason=reason,
                asleep=asleep,
            )
        why, found = fault(bay.story, hours), counters(bay.service, bay.story, hours)
        age = bay.service.age_hours + hours // 1
        return Reading(
            host=bay.host,
            device=bay.device,
            drive=bay.service.drive,
            health_passed=not why,
            reasons=(why,) if why else (),
            power_on_hours=age,
            counters=found,
            slot=bay.slot,
            attributes=attributes(found, age, failing=bool(why)),
            self_tests=self_tests(age, failing=bool(why)),
        )


def fill_bays(fleet: list[Service]) -> Iterator[Bay]:
    stories = {model: iter(told) for model, told in STORIES.items()}
    taken = Counter[tuple[str, bool]]()
    for number, service in enumerate(service for service in fleet if service.watched):
        host, nvme = f"simulated-{number % _HOSTS + 1}", service.model.kind is DriveKind.NVME
        position = taken[host, nvme]
        taken[host, nvme] += 1
        device = f"/dev/nvme{position}" if nvme else f"/dev/sd{ascii_lowercase[position]}"
        slot = f"PCIe slot {position + 1}" if nvme else f"Slot {position:02} of enclosure 1"
        yield Bay(
            host,
            device,
            slot,
            service,
            next(stories.get(service.model.name, iter(())), Story.HEALTHY),
        )
