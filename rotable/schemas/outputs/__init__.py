"""The tables that a run publishes. Each module here declares one area's `TABLES`."""

import importlib
import pkgutil

from rotable.schemas.table import Table

OUTPUTS: dict[str, Table] = {
    table.name: table
    for module in pkgutil.iter_modules(__path__)
    for table in importlib.import_module(f"{__name__}.{module.name}").TABLES
}
