"""Internal. The Prefect flow, its schedule and its server.

The caller's process only supervises (`launch`, `serving`) and never imports Prefect, so it can report a night
that was killed. Prefect lives in two kinds of child, neither of which can outlive the caller:

- `server_process` is the workspace's own server, unless there is one to use already;
- `client_process` runs the flow (`nightly`) once, or on its schedule.
"""
