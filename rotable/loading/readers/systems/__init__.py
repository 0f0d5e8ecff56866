"""The exports of well-known systems, one module a system.

To add one, write a module with its `PRESETS`, list it here, and add its name to `FileRule.preset`.
"""

from rotable.loading.readers.systems import erpnext, maximo, odoo, sap

# The first that fits a header reads the file.
PRESETS = (*sap.PRESETS, *erpnext.PRESETS, *odoo.PRESETS, *maximo.PRESETS)
