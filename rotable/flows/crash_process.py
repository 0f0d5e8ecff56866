"""The process that tells Prefect's server of a run that could not record its own end."""

import os
from uuid import UUID

from rotable.flows.processes import follow_parent, leave, quick_imports


def main() -> None:
    request = follow_parent().get()
    os.environ["PREFECT_API_URL"] = request["api_url"]
    with quick_imports():
        from rotable.flows.records import mark_crashed

    mark_crashed(UUID(request["run_id"]))
    leave(0)


if __name__ == "__main__":
    main()
