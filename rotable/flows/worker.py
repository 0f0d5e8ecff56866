"""What a Dask worker runs before it imports Prefect."""

import os

from rotable import __version__
from rotable.flows.environment import NO_TELEMETRY, loopback_without_proxy


def prepare_worker() -> str:
    """Keep Prefect as quiet on the worker as it is here, and say which Rotable the worker has."""
    os.environ.update(NO_TELEMETRY | loopback_without_proxy())
    return __version__
