"""The environment that Prefect runs in: no telemetry, no proxy for loopback, no server unasked."""

import os
import tomllib
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import getproxies_environment

from rotable import __version__

LOOPBACK_HOSTS = ("127.0.0.1", "localhost", "::1")
# A scheduled run must not record its folder, or after a move an overdue one would run in the old place.
SERVED_WORKSPACE = "ROTABLE_SERVED_WORKSPACE"

# Prefect reports usage from `import` on, so these must be set before its process starts.
_NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
_ALWAYS = {
    **_NO_TELEMETRY,
    "PREFECT_SERVER_ALLOW_EPHEMERAL_MODE": "false",
    "PREFECT_SERVER_EPHEMERAL_ENABLED": "false",
    "PREFECT_RESULTS_PERSIST_BY_DEFAULT": "false",
    "PREFECT_LOGGING_COLORS": "false",
    "PREFECT_RUNNER_SERVER_ENABLE": "false",
    "PYTHONUNBUFFERED": "1",
    "PYTHONIOENCODING": "utf-8:backslashreplace",
    # The stages share the cores among shards; threads inside each matrix product would only compete.
    "OPENBLAS_NUM_THREADS": "1",
}


def users_api_url() -> str | None:
    """The address of the user's own Prefect server, from the environment or the active profile."""
    if "PREFECT_API_URL" in os.environ:
        return os.environ["PREFECT_API_URL"] or None
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect"))
    path = os.path.expanduser(os.environ.get("PREFECT_PROFILES_PATH", home / "profiles.toml"))
    try:
        with open(path, "rb") as file:
            profiles = tomllib.load(file)
        return profiles["profiles"][os.environ.get("PREFECT_PROFILE") or profiles["active"]][
            "PREFECT_API_URL"
        ]
    except (OSError, ValueError, KeyError, TypeError):
        return None


def for_users_server(api_url: str) -> dict[str, str]:
    """Keep the user's Prefect settings, which hold the keys to their server."""
    # On Windows and macOS, any proxy variable would hide the system's proxy, which a remote server may need.
    direct = _without_proxy() if is_loopback(api_url) else {}
    return {**os.environ, **_ALWAYS, **direct}


def for_own_server(home: Path, password: str | None = None) -> dict[str, str]:
    """Drop the user's Prefect settings, which could name another database or send us their keys."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    return {
        **inherited,
        **_ALWAYS,
        **_without_proxy(),
        **(
            {"PREFECT_SERVER_API_AUTH_STRING": password, "PREFECT_API_AUTH_STRING": password}
            if password
            else {}
        ),
        "PREFECT_HOME": str(home),
        "PREFECT_CLIENT_CSRF_SUPPORT_ENABLED": "false",
        # A busy server on loopback answers within seconds. Five retries on a dead one take a minute.
        "PREFECT_CLIENT_MAX_RETRIES": "3",
        "PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED": "false",
        "PREFECT_RUNNER_POLL_FREQUENCY": "2",
    }


def prepare_worker(api_url: str) -> str:
    """On a Dask worker, before it imports Prefect: keep that quiet, and say which Rotable the worker has."""
    os.environ.update(_NO_TELEMETRY | (_without_proxy() if is_loopback(api_url) else {}))
    return __version__


def is_loopback(address: str) -> bool:
    with suppress(ValueError):
        return urlsplit(address).hostname in LOOPBACK_HOSTS
    return False


def _without_proxy() -> dict[str, str]:
    """Exempt loopback. httpx fails on a SOCKS proxy that it has no package for even then, so drop that."""
    socks = [
        n
        for n, value in os.environ.items()
        if n.lower().endswith("_proxy") and value.lower().startswith("socks")
    ]
    exempt = getproxies_environment().get("no", "")
    if exempt.strip() != "*":
        exempt = ",".join(filter(None, (exempt, *LOOPBACK_HOSTS)))
    return dict.fromkeys(socks, "") | {"no_proxy": exempt, "NO_PROXY": exempt}
