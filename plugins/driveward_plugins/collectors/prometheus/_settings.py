from datetime import timedelta

from pydantic import Field

from driveward.plugin import CollectorSettings, Duration
from driveward_plugins._http import Server


class PrometheusSettings(CollectorSettings, Server):
    interval: Duration = timedelta(minutes=5)
    history: Duration = timedelta(days=90)
    history_step: Duration = Field(timedelta(days=1), ge=timedelta(seconds=1))
    stale_after: Duration = timedelta(hours=6)
    timeout: Duration = timedelta(minutes=1)
    retries: int = Field(3, ge=0, le=10)
    drives_per_query: int = Field(2000, ge=1)
    tenant: str = Field("", pattern=r"^[ -~]*$")
