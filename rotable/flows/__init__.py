"""Internal. Prefect flows, their schedule, and the processes that they run in.

The caller's process only supervises (`launch`, `server`, `processes`) and never imports Prefect.
Prefect lives in children (`*_process`), whose environment keeps it quiet and which cannot outlive the caller.
"""
