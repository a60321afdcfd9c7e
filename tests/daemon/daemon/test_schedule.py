import threading
from datetime import UTC, datetime, timedelta
from itertools import count
from types import SimpleNamespace

from apscheduler.schedulers.background import BackgroundScheduler

from driveward._daemon import schedule
from driveward.plugin import CollectorSettings
from support.host import eventually


def test_a_collector_runs_at_the_start_and_again_when_the_clock_steps_back(monkeypatch):
    runs = []
    settings = CollectorSettings(interval=timedelta(hours=1))
    runners = {"shelf": SimpleNamespace(installed=SimpleNamespace(settings=settings))}
    jobs = SimpleNamespace(
        cancel=threading.Event(),
        runners=list(runners.values()),
        collecting=SimpleNamespace(runners=runners, run=lambda _: runs.append(datetime.now(UTC))),
        estimating=SimpleNamespace(run=lambda: None, has_work=bool),
        notifying=SimpleNamespace(turns=[]),
        tidy=lambda: None,
    )
    running = schedule.Schedule(jobs)
    try:
        eventually(lambda: len(runs) == 1)
        # It steps again and again, since a job whose first run is still ending skips its turn.
        offsets = count(schedule._clock_offset() - 86_400, -86_400)
        monkeypatch.setattr(schedule, "_clock_offset", lambda: next(offsets))
        eventually(lambda: running.follow_clock() or len(runs) >= 2)
        assert running.alive
    finally:
        running.stop()


def test_a_step_forward_of_fifty_years_is_one_missed_run():
    scheduler, then = BackgroundScheduler(timezone=UTC), datetime(1976, 1, 1, tzinfo=UTC)
    job = scheduler.add_job(print, schedule._Interval(timedelta(seconds=1)), next_run_time=then)
    now = then + timedelta(days=50 * 365, seconds=0.25)
    assert job.trigger.get_next_fire_time(then, now) == now + timedelta(seconds=0.75)
    assert job._get_run_times(now) == [then]
