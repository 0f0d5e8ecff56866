"""The settings of a workspace: `rotable.toml`, with `--set` on top."""

from rotable.schemas.settings.loading import build_settings, load_settings
from rotable.schemas.settings.root import Settings

__all__ = ["Settings", "build_settings", "load_settings"]
