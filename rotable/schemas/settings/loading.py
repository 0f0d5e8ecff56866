"""Reading settings from a file and from `key=value`, with messages that name the fault."""

import codecs
import copy
import difflib
import json
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from rotable.errors import UsageError
from rotable.schemas.settings.operations import SECRET_SECTIONS, Operations
from rotable.schemas.settings.root import Settings

Model = TypeVar("Model", bound=Settings)

_REPEATED = ("ignore", "files", "databases")
_WORD_LISTS = ("codes", "units", "conditions")
_PASSWORD = re.compile(r"(?i)://[^:/]*:(?!\$\{\w+\}@)[^@]*@|(password|passwd|pwd)(=|%3D)(?!\$\{)")
_STOCK_GOALS = ({"budget"}, {"target_availability", "target_site_availability"}, {"target_fill_rate"})


def load_settings(path: Path, overrides: Iterable[str] = ()) -> Settings:
    """The settings in `path`, which need not exist, changed by each `key=value` in turn."""
    return build_settings(_read_toml(path), overrides, source=path.name)


def build_settings(
    values: Mapping[str, Any], overrides: Iterable[str] = (), source: str = "the settings"
) -> Settings:
    """Settings from nested `values`, changed by each `key=value` in turn."""
    return build_as(Settings, values, overrides, source)


def build_as(model: type[Model], values: Mapping[str, Any], overrides: Iterable[str], source: str) -> Model:
    """The same, for a model that has further sections."""
    known = {key: field.annotation for key, field in setting_fields(model)}
    merged = copy.deepcopy(dict(values))
    overrides = list(overrides)
    _drop_rival_goals(merged, overrides)
    changed = [_apply(merged, override, known) for override in overrides]
    try:
        return model.model_validate(merged)
    except ValidationError as error:
        faults = dict.fromkeys(_describe(fault, source, changed, known) for fault in error.errors())
        raise UsageError("\n".join(faults)) from None


def as_overrides(values: Mapping[str, Any]) -> list[str]:
    """Python values by dotted key, as the command line would give them."""
    return [f"{key}={json.dumps(value, default=_plain, ensure_ascii=False)}" for key, value in values.items()]


def differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """The new value of each setting that both have and that can change a result, by dotted key."""
    changed: dict[str, Any] = {}
    for section in sorted(old.keys() & new.keys() - {*Operations.model_fields, "report"}):
        before, after = old[section], new[section]
        if isinstance(before, dict) and isinstance(after, dict) and section not in _WORD_LISTS:
            changed |= {f"{section}.{key}": to for key, to in after.items() if before.get(key, to) != to}
        elif before != after:
            changed[section] = after
    return changed


def _plain(value: Any) -> Any:
    """NumPy's numbers and arrays as Python's; dates and the like as text."""
    return value.tolist() if hasattr(value, "tolist") else str(value)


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


def _drop_rival_goals(values: dict[str, Any], overrides: list[str]) -> None:
    """A stock goal on the command line takes the place of another kind of goal in the file."""
    keys = {override.partition("=")[0].strip().removeprefix("stock.") for override in overrides}
    if isinstance(stock := values.get("stock"), dict) and any(keys & goal for goal in _STOCK_GOALS):
        for name in set().union(*(goal for goal in _STOCK_GOALS if not keys & goal)):
            stock.pop(name, None)


def _apply(values: dict[str, Any], override: str, known: Mapping[str, Any]) -> str:
    key, equals, text = (part.strip() for part in override.partition("="))
    if key.lstrip('"').startswith("databases") and _PASSWORD.search(override):
        raise UsageError("--set databases: a run's --set is recorded, so write the password as ${NAME}.")
    if not equals or not key:
        raise UsageError(f"--set takes key=value, such as repair.budget=50000, not {override!r}.")
    # A quoted part may hold dots, as an item number does in repair.pin."A.1".
    *sections, name = [part.strip('"') for part in re.findall(r'"[^"]*"|[^.]+', key)] or [key]
    for section in sections:
        values = values.setdefault(section, {})
        if not isinstance(values, dict):
            raise UsageError(f"--set {key}: {section} is not a section of the settings.")
    value = _parse_value(text, known.get(key))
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
    if getattr(annotation, "__origin__", None) in (list, tuple) and not isinstance(value, list):
        return [part.strip(" \"'") for part in text.strip("[]").split(",")]
    return value


def setting_fields(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, FieldInfo]]:
    """Every section and setting, by its dotted key."""
    for name, field in model.model_fields.items():
        key = prefix + (field.alias or name)
        yield key, field
        for inner in (field.annotation, *get_args(field.annotation)):
            if isinstance(inner, type) and issubclass(inner, BaseModel):
                yield from setting_fields(inner, f"{key}.")


def _describe(fault: Mapping[str, Any], source: str, changed: list[str], known: Iterable[str]) -> str:
    key = ".".join(part for part in fault["loc"] if isinstance(part, str))
    is_override = any(f"{name}.".startswith(f"{key}.") or key.startswith(f"{name}.") for name in changed)
    where = "--set" if is_override else source
    if fault["type"] == "extra_forbidden":
        if isinstance(fault["input"], dict) and fault["input"]:
            key = f"{key}.{next(iter(fault['input']))}"
        return f"{where}: unknown setting {key}. The nearest is {_nearest(key, known)}."
    if fault["type"] == "list_type" and isinstance(fault["input"], dict) and key in _REPEATED:
        return f"{where}: write [[{key}]], with two brackets, since there may be several."
    cause = fault["msg"].removeprefix("Value error, ").rstrip(".")
    is_shown = not isinstance(fault["input"], dict) and not key.startswith(("databases", *SECRET_SECTIONS))
    given = f" = {fault['input']!r:.80}" if is_shown else ""
    return f"{where}: {key}{given}: {cause}." if key else f"{where}: {cause}."


def _nearest(key: str, keys: Iterable[str]) -> str:
    def likeness(known: str) -> float:
        whole = difflib.SequenceMatcher(None, key, known).ratio()
        same_name = key.rpartition(".")[2] == known.rpartition(".")[2]
        return whole + same_name / 2

    return max(keys, key=likeness)
