"""Reading settings from a file and from `key=value`, with messages that name the fault."""

import codecs
import copy
import difflib
import json
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from rotable.errors import UsageError
from rotable.schemas.settings.root import Settings


def load_settings(path: Path, overrides: Iterable[str] = ()) -> Settings:
    """The settings in `path`, which need not exist, changed by each `key=value` in turn."""
    return build_settings(_read_toml(path), overrides, source=path.name)


def build_settings(
    values: Mapping[str, Any], overrides: Iterable[str] = (), source: str = "the settings"
) -> Settings:
    """Settings from nested `values`, changed by each `key=value` in turn."""
    merged = copy.deepcopy(dict(values))
    changed = [_apply(merged, override) for override in overrides]
    try:
        return Settings.model_validate(merged)
    except ValidationError as error:
        faults = dict.fromkeys(_describe(fault, source, changed) for fault in error.errors())
        raise UsageError("\n".join(faults)) from None


def as_overrides(values: Mapping[str, Any]) -> list[str]:
    """Python values by dotted key, as the command line would give them."""
    return [f"{key}={json.dumps(value, default=str)}" for key, value in values.items()]


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        return {}
    except OSError as error:
        raise UsageError(f"{path} cannot be read: {error.strerror}.") from None
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return tomllib.loads(data.decode("utf-16" if is_utf16 else "utf-8-sig"))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise UsageError(f"{path.name}, line {line}: the text is not UTF-8. Save it as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise UsageError(f"{path.name} is not valid TOML: {error}") from None


def _apply(values: dict[str, Any], override: str) -> str:
    key, equals, text = (part.strip() for part in override.partition("="))
    if not equals or not key:
        raise UsageError(f"--set takes key=value, such as repair.budget=50000, not {override!r}.")
    *sections, name = (part.strip('"') for part in key.split("."))
    for section in sections:
        values = values.setdefault(section, {})
        if not isinstance(values, dict):
            raise UsageError(f"--set {key}: {section} is not a section of the settings.")
    value = _parse_value(text, _annotations().get(key))
    if value is None:
        values.pop(name, None)
    else:
        values[name] = value
    return key


def _parse_value(text: str, annotation: Any) -> Any:
    """TOML or JSON if it is that, otherwise plain text, since a shell strips the quotes."""
    if text.lower() in ("", "none", "null"):
        return None
    value: Any = text
    for parse in (lambda: tomllib.loads(f"value = {text}")["value"], lambda: json.loads(text)):
        try:
            value = parse()
            break
        except (ValueError, RecursionError):
            continue
    if annotation in (str, str | None):
        return value if isinstance(value, str) else text
    if getattr(annotation, "__origin__", None) is list and not isinstance(value, list):
        return [part.strip(" \"'") for part in text.strip("[]").split(",")]
    return value


def _annotations() -> dict[str, Any]:
    return dict(_fields(Settings, ""))


def _fields(model: type[BaseModel], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, field in model.model_fields.items():
        key = prefix + (field.alias or name)
        yield key, field.annotation
        for inner in (field.annotation, *get_args(field.annotation)):
            if isinstance(inner, type) and issubclass(inner, BaseModel):
                yield from _fields(inner, f"{key}.")


def _describe(fault: Mapping[str, Any], source: str, changed: list[str]) -> str:
    key = ".".join(part for part in fault["loc"] if isinstance(part, str))
    is_override = any(f"{name}.".startswith(f"{key}.") or key.startswith(f"{name}.") for name in changed)
    where = "--set" if is_override else source
    if fault["type"] == "extra_forbidden":
        if isinstance(fault["input"], dict) and fault["input"]:
            key = f"{key}.{next(iter(fault['input']))}"
        return f"{where}: unknown setting {key}. The nearest is {_nearest(key)}."
    cause = fault["msg"].removeprefix("Value error, ").rstrip(".")
    given = "" if isinstance(fault["input"], dict) else f" = {fault['input']!r:.80}"
    return f"{where}: {key}{given}: {cause}." if key else f"{where}: {cause}."


def _nearest(key: str) -> str:
    def likeness(known: str) -> float:
        whole = difflib.SequenceMatcher(None, key, known).ratio()
        same_name = key.rpartition(".")[2] == known.rpartition(".")[2]
        return whole + same_name / 2

    return max(_annotations(), key=likeness)
