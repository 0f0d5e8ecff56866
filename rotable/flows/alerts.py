"""Telling the user's webhook that a night failed."""

import time
from collections.abc import Callable

from rotable.flows.environment import is_loopback
from rotable.warehouse.workspace import Workspace

RETRY_SECONDS = (1, 3)


def send_alert(
    webhook: str | None, workspace: Workspace, run_id: str | None, error: str, say: Callable[[str], None]
) -> None:
    """Post the failure as JSON. A webhook that fails is reported, without its address, which is a secret."""
    if webhook is None:
        return
    import httpx

    body = {
        "text": f"Rotable's night failed in {workspace.root}: {error}",
        "status": "failed",
        "workspace": str(workspace.root),
        "run_id": run_id,
        "error": error,
    }
    for pause in (0, *RETRY_SECONDS):
        time.sleep(pause)
        try:
            response = httpx.post(webhook, json=body, timeout=10, trust_env=not is_loopback(webhook))
        except (httpx.HTTPError, httpx.InvalidURL) as fault:
            cause = type(fault).__name__
            continue
        except (ImportError, ValueError):
            cause = 'the proxy cannot be used; for SOCKS, pip install "httpx[socks]"'
            break
        if response.is_success:
            return
        cause = f"status {response.status_code}"
        if not response.is_server_error and response.status_code != httpx.codes.TOO_MANY_REQUESTS:
            break
    say(f"Warning: alerts.webhook could not be told of the failure ({cause}).")
