import re
from datetime import timedelta
from typing import Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from driveward.plugin import CollectorSettings, Duration
from driveward_plugins._login import Login


class PrometheusSettings(CollectorSettings, Login):
    url: str
    interval: Duration = timedelta(minutes=5)
    labels: dict[str, str] = Field(default_factory=dict)
    history: Duration = timedelta(days=90)
    history_step: Duration = Field(timedelta(days=1), ge=timedelta(seconds=1))
    stale_after: Duration = timedelta(hours=6)
    timeout: Duration = timedelta(minutes=1)
    retries: int = Field(3, ge=0, le=10)
    drives_per_query: int = Field(2000, ge=1)
    tenant: str = Field("", pattern=r"^[ -~]*$")

    @field_validator("url")
    @classmethod
    def _is_http(cls, url: str) -> str:
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.query:
            raise ValueError('write the server\'s address, such as "http://127.0.0.1:9090"')
        return url.rstrip("/")

    @field_validator("labels")
    @classmethod
    def _are_label_names(cls, labels: dict[str, str]) -> dict[str, str]:
        for name in labels:
            if not re.fullmatch(r"[a-zA-Z_][a-zA-Z0-9_]*", name):
                raise ValueError(f"{name!r} is not a label's name")
        return labels

    @model_validator(mode="after")
    def _url_has_no_password(self) -> Self:
        # Checked here, where the message does not repeat the value.
        if "@" in urlsplit(self.url).netloc:
            raise ValueError("keep the password out of url: use username and password_file")
        return self
