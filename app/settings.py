"""Settings, read from `SHOPWRIGHT_*` environment variables."""

import base64
import binascii
import ipaddress
import re
from contextlib import suppress
from functools import cached_property

from pydantic import PositiveFloat, PositiveInt, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.intake.faults import Limits

MEGABYTE = 2**20
PATH_PREFIX = r"(/[\w~-][\w.~-]*)*"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="SHOPWRIGHT_", env_ignore_empty=True, hide_input_in_errors=True)

    database_url: SecretStr = SecretStr("sqlite:///shopwright.db")
    api_keys: SecretStr | None = None
    allow_anonymous: bool = False
    webhook_hosts: str = ""
    webhook_secret: SecretStr | None = None
    webhook_secrets: SecretStr | None = None
    metrics_key: SecretStr | None = None
    root_path: str = ""
    retention_days: PositiveFloat | None = None
    lease_seconds: PositiveFloat = 20
    log_level: str = "INFO"

    max_body_bytes: PositiveInt = 64 * MEGABYTE
    max_unpacked_bytes: PositiveInt = 256 * MEGABYTE
    max_file_seconds: PositiveFloat = 120
    max_file_memory_bytes: PositiveInt = 3072 * MEGABYTE
    max_operations: PositiveInt = Limits.operations
    max_items: PositiveInt = Limits.items
    max_days: PositiveInt = Limits.days
    max_time_limit: PositiveFloat = Limits.time_limit
    max_alternatives: PositiveInt = Limits.alternatives
    max_listed_decisions: PositiveInt = Limits.listed_decisions
    max_queued_runs: PositiveInt = 10_000

    warm_ahead: bool = True

    @field_validator("api_keys")
    @classmethod
    def _keys_are_well_formed(cls, keys: SecretStr | None) -> SecretStr | None:
        if keys is not None:
            _workspaces(keys.get_secret_value())
        return keys

    @field_validator("webhook_secret")
    @classmethod
    def _secret_is_base64(cls, secret: SecretStr | None) -> SecretStr | None:
        for text in _entries(secret):
            _check_secret(text)
        return secret

    @field_validator("webhook_secrets")
    @classmethod
    def _secrets_name_workspaces(cls, secrets: SecretStr | None) -> SecretStr | None:
        for number, entry in enumerate(_entries(secrets), 1):
            workspace, _, secret = entry.partition(":")
            if not workspace or not secret:
                raise ValueError(f"entry {number} is not workspace:secret")
            _check_secret(secret.strip())
        return secrets

    @field_validator("root_path")
    @classmethod
    def _is_a_path(cls, path: str) -> str:
        if not re.fullmatch(PATH_PREFIX, path := f"/{path.strip('/')}".rstrip("/"), re.ASCII):
            raise ValueError("must be a path such as /planning")
        return path

    @field_validator("log_level")
    @classmethod
    def _level_is_known(cls, level: str) -> str:
        if level.upper() not in ("DEBUG", "INFO", "WARNING", "ERROR"):
            raise ValueError("must be DEBUG, INFO, WARNING or ERROR")
        return level.upper()

    @cached_property
    def workspaces(self) -> dict[str, str]:
        """By key."""
        return _workspaces(self.api_keys.get_secret_value()) if self.api_keys else {}

    def secrets_of(self, workspace: str | None) -> list[str]:
        """For signing its webhooks: its own, or else the service's."""
        entries = (entry.partition(":") for entry in _entries(self.webhook_secrets))
        return [secret.strip() for name, _, secret in entries if name.strip() == workspace] or _entries(
            self.webhook_secret
        )

    @property
    def limits(self) -> Limits:
        return Limits(
            self.max_operations,
            self.max_items,
            self.max_days,
            self.max_time_limit,
            self.max_alternatives,
            self.max_listed_decisions,
        )


def _entries(setting: SecretStr | None) -> list[str]:
    return [entry.strip() for entry in setting.get_secret_value().split(",") if entry.strip()] if setting else []


def _check_secret(secret: str) -> None:
    text = secret.removeprefix("whsec_").rstrip("=")
    with suppress(binascii.Error):
        if base64.b64decode(text + "=" * (-len(text) % 4), validate=True):
            return
    raise ValueError("must be base64, with or without whsec_ before it: try `openssl rand -base64 32`")


def _workspaces(keys: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for number, entry in enumerate(filter(str.strip, keys.split(",")), 1):
        workspace, _, key = (part.strip() for part in entry.partition(":"))
        if not workspace or not key:
            raise ValueError(f"entry {number} is not workspace:key")
        if found.setdefault(key, workspace) != workspace:
            raise ValueError(f"entry {number} gives another workspace's key")
    if not found:
        raise ValueError("names no key")
    return found


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False
