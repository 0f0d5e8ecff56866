"""A `rotable.toml` that explains every setting and changes none."""

import json
import textwrap
from collections.abc import Iterator
from typing import Any, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from rotable.schemas.settings.root import Settings

_INTRODUCTION = """\
# Rotable's settings. All are optional, and shown with their defaults; one without a value has none.
# To change one, remove the # in front of it and in front of its [section].
"""


def settings_template() -> str:
    """Even the sections are commented out, since TOML refuses a pasted one that is already there."""
    return _INTRODUCTION + "".join(f"{line}\n" for line in _section_lines(Settings, ""))


def _section_lines(model: type[BaseModel], prefix: str) -> Iterator[str]:
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    for name, field in fields.items():
        if prefix and not _inner_model(field):
            yield from _comment(field)
            yield f"#{name} = {_toml(field.get_default(call_default_factory=True))}".rstrip()
    for name, field in fields.items():
        inner = _inner_model(field)
        if inner or not prefix:
            yield ""
            yield from _comment(field)
            is_repeated = get_origin(field.annotation) in (list, tuple)
            yield f"#[[{prefix}{name}]]" if is_repeated else f"#[{prefix}{name}]"
            yield from _section_lines(inner, f"{prefix}{name}.") if inner else ()


def _inner_model(field: FieldInfo) -> type[BaseModel] | None:
    if get_origin(field.annotation) is dict:
        return None
    candidates = (field.annotation, *get_args(field.annotation))
    return next((kind for kind in candidates if isinstance(kind, type) and issubclass(kind, BaseModel)), None)


def _comment(field: FieldInfo) -> list[str]:
    return textwrap.wrap(field.description or "", 110, initial_indent="# ", subsequent_indent="# ")


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {_toml(entry)}" for key, entry in value.items()) + "}"
    return json.dumps(value) if isinstance(value, str | int | float | list | tuple) else ""
