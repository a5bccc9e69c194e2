"""Every setting, typed, read from the environment once. `docs/settings.md` explains them."""

import functools
import ipaddress
import os
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import platformdirs

PREFIX = "GRATICULE_"

Network = ipaddress.IPv4Network | ipaddress.IPv6Network

_SITE_URL = re.compile(r"(?i)https?://([\w-]{1,63}\.?|\[[0-9a-f:.]+\])++(:\d{1,5})?(/[^\s?#]*)?")
_CONFIDENTIAL = re.compile(r"(?i)https://|http://(localhost|127\.0\.0\.1|\[::1\])(:\d+)?(/|$)")
DOI_PREFIX = re.compile(r"10\.[0-9]{4,9}")
# The address that turns a service on, and the settings that it cannot work without.
_SERVICES = {
    "oidc_issuer": ("oidc_client_id", "oidc_client_secret"),
    "datacite_url": ("datacite_repository", "datacite_password", "doi_prefix", "site_url"),
}


class SettingError(ValueError):
    """A setting has a value that cannot be used."""


def is_confidential(url: str) -> bool:
    """Whether a secret may be sent to an address: over TLS, or within this machine."""
    return bool(_CONFIDENTIAL.match(url))


def _is_root() -> bool:
    # PostgreSQL then runs as another user, who cannot enter root's home.
    return sys.platform == "linux" and os.geteuid() == 0


def _default_home() -> Path:
    return Path("/var/lib/graticule") if _is_root() else platformdirs.user_data_path("graticule")


def _default_cache() -> Path:
    return Path("/var/cache/graticule") if _is_root() else platformdirs.user_cache_path("graticule")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Each field is read from `GRATICULE_` and its name in capitals."""

    home: Path = field(default_factory=_default_home)
    cache: Path = field(default_factory=_default_cache)
    database_url: str = field(default="", repr=False)
    site_name: str = "Graticule"
    site_url: str = ""
    tiles: str = ""
    layers: str = ""
    workers: int = 2
    export_limit: int = 50_000
    file_store: str = ""
    upload_limit_mb: int = 200
    smtp_url: str = field(default="", repr=False)
    mail_from: str = ""
    proxies: int = 0
    s3_endpoint: str = ""
    s3_region: str = "us-east-1"
    s3_key: str = ""
    s3_secret: str = field(default="", repr=False)
    contact_email: str = ""
    private_networks: str = ""
    meaning: str = ""
    ocr: str = ""
    background_fetches: Literal["on", "off"] = "on"
    replica_url: str = field(default="", repr=False)
    replica_lag: int = 5
    statement_seconds: int = 15
    cdn_seconds: int = 60
    archive_limit_gb: int = 50
    publisher_code: str = ""
    doi_prefix: str = ""
    upgrade_backups: str = ""
    proxy_networks: str = ""
    log_format: Literal["text", "json"] = "text"
    log_level: Literal["", "debug", "info", "warning", "error"] = ""
    metrics_token: str = field(default="", repr=False)
    logo: str = ""
    brand_colour: str = ""
    link_colour: str = ""
    accent_colour: str = ""
    home_view: str = ""
    sheet_series: str = ""
    record_identifiers: Literal["", "uuid", "url"] = ""
    second_factor: Literal["", "optional", "staff"] = ""
    oidc_issuer: str = ""
    oidc_client_id: str = ""
    oidc_client_secret: str = field(default="", repr=False)
    oidc_name: str = ""
    oidc_scopes: str = "openid profile email"
    oidc_groups_claim: str = "groups"
    oidc_roles: str = ""
    oidc_second_factor: Literal["", "portal", "provider"] = ""
    datacite_url: str = ""
    datacite_repository: str = ""
    datacite_password: str = field(default="", repr=False)

    def __post_init__(self) -> None:
        if self.site_url and not _SITE_URL.fullmatch(self.site_url):
            raise SettingError(
                f"{PREFIX}SITE_URL must read like https://survey.example or "
                "https://survey.example/maps, with no query and no password."
            )
        for service, needs in _SERVICES.items():
            if not (url := getattr(self, service)):
                continue
            if not (_SITE_URL.fullmatch(url) and is_confidential(url)):
                raise SettingError(f"{PREFIX}{service.upper()} must be an https:// address.")
            if missing := [PREFIX + each.upper() for each in needs if not getattr(self, each)]:
                raise SettingError(f"{PREFIX}{service.upper()} also needs {', '.join(missing)}.")
        if self.datacite_url and not DOI_PREFIX.fullmatch(self.doi_prefix.strip("/")):
            raise SettingError(f"{PREFIX}DOI_PREFIX must be like 10.12345.")

    def networks(self, name: Literal["private_networks", "proxy_networks"]) -> list[Network]:
        listed = getattr(self, name).replace(",", " ").split()
        try:
            return [ipaddress.ip_network(each, strict=False) for each in listed]
        except ValueError as error:
            raise SettingError(
                f"{PREFIX}{name.upper()} takes networks such as 10.1.0.0/16, but {error}."
            ) from None

    @classmethod
    def read(cls, environment: Mapping[str, str]) -> "Settings":
        values = {}
        for setting in fields(cls):
            name = PREFIX + setting.name.upper()
            if text := environment.get(name, "").strip():
                values[setting.name] = _convert(name, text, setting.type, setting.default)
        return cls(**values)


def _convert(name: str, text: str, kind: object, default: object) -> Any:
    if kind is Path:
        return Path(text).expanduser().absolute()
    if kind is int:
        if not (text.isascii() and text.isdigit() and (int(text) > 0 or default == 0)):
            raise SettingError(f"{name} must be a whole number above 0, not {text!r}.")
        return int(text)
    if get_origin(kind) is Literal:
        if text.lower() not in get_args(kind):
            choices = ", ".join(filter(None, get_args(kind)))
            raise SettingError(f"{name} must be one of {choices}, not {text!r}.")
        return text.lower()
    return text


@functools.cache
def settings() -> Settings:
    return Settings.read(os.environ)
