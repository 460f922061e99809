"""All settings models share this strictness, these field types, and errors that name the line."""

import re
from decimal import Decimal
from functools import cache
from typing import Annotated, Any, Self, TypeVar, cast

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import ErrorDetails

from pilotlab.errors import InputError, Problem, UnlocatedError, choices
from pilotlab.quantities.dates import read_date, read_period, with_time
from pilotlab.quantities.numbers import Quantity, read_number, read_quantity
from pilotlab.quantities.units import tidy_unit
from pilotlab.settings.yaml_file import KeyPath, YamlFile

T = TypeVar("T")


class SettingError(UnlocatedError):
    """This error lies at the key `path`, counted from the model that raises it."""

    def __init__(self, path: KeyPath, message: str, remedy: str, code: str) -> None:
        super().__init__(message, remedy, code=code)
        self.path = path


class Model(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        defer_build=True,
        protected_namespaces=(),
        use_attribute_docstrings=False,
        allow_inf_nan=False,
    )

    @model_validator(mode="before")
    @classmethod
    def _without_empty_keys(cls, data: Any) -> Any:
        """A key with nothing after it, as in a starter file, counts as absent."""
        if not isinstance(data, dict):
            return data
        return {k: v for k, v in data.items() if v is not None or k not in cls.model_fields}

    def without(self, *keys: str) -> Self:
        """Return the settings as if these keys had not been given."""
        kept = self.model_fields_set.difference(keys)
        values = {key: getattr(self, key) for key in type(self).model_fields if key not in keys}
        return cast(Self, type(self).model_construct(_fields_set=kept, **values))


def _tidy_name(name: str) -> str:
    if not name.strip():
        raise UnlocatedError("a name is empty.", "Fill it in.", code="name-empty")
    return " ".join(name.replace("μ", "µ").split())


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _as_quantity(value: Any) -> Quantity:
    return value if isinstance(value, Quantity) else read_quantity(str(value))


def _as_number(value: Any) -> Decimal:
    return value if isinstance(value, Decimal) else read_number(str(value))


def _as_fraction(value: Any) -> float:
    amount = read_quantity(str(value))
    fraction = float(amount.number) / (100 if amount.unit == "%" else 1)
    if amount.unit not in ("", "%") or not 0 < fraction < 1:
        raise UnlocatedError(
            f"'{value}' is no fraction.", "Write it like 10 % or 0.1.", code="fraction-unreadable"
        )
    return fraction


def _positive(value: Any) -> Any:
    number = value.number if isinstance(value, Quantity) else value
    if number <= 0:
        raise UnlocatedError(
            f"{number} is not greater than zero.",
            "Give a positive number.",
            code="number-not-positive",
        )
    return value


SCALAR = WithJsonSchema({"type": ["string", "number"]})
Name = Annotated[str, AfterValidator(_tidy_name), SCALAR]
LIST_OR_ONE = WithJsonSchema({"type": ["string", "number", "array"]})
Names = Annotated[list[Name], BeforeValidator(as_list), LIST_OR_ONE]
Text = Annotated[str, AfterValidator(lambda text: " ".join(text.split())), SCALAR]
Unit = Annotated[str, AfterValidator(tidy_unit), SCALAR]
_DATED = WithJsonSchema({"type": "string", "format": "period"})
Date = Annotated[str, AfterValidator(lambda text: read_date(text)), _DATED]
Period = Annotated[str, AfterValidator(lambda text: read_period(text)), _DATED]
Moment = Annotated[str, AfterValidator(lambda text: with_time(text, read_period))]
Number = Annotated[Decimal, PlainValidator(_as_number), PlainSerializer(str), SCALAR]
Positive = Annotated[Number, AfterValidator(_positive)]
Amount = Annotated[
    Quantity,
    PlainValidator(_as_quantity),
    PlainSerializer(lambda amount: f"{amount.number} {amount.unit}".strip()),
    SCALAR,
]
Fraction = Annotated[float, PlainValidator(_as_fraction), SCALAR]
PositiveAmount = Annotated[Amount, AfterValidator(_positive)]


def about(description: str, default: Any = None, **limits: Any) -> Any:
    """Declare an optional field, with the help that editors show for it."""
    return Field(default, description=description, **limits)


@cache
def _adapter_of(kind: Any) -> TypeAdapter[Any]:
    """Building the validator of a list takes longer than using it."""
    return TypeAdapter(kind)


def validate(kind: type[T], file: YamlFile) -> T:
    adapter: TypeAdapter[T] = _adapter_of(kind)  # type: ignore[arg-type]  # A class is hashable.
    try:
        return adapter.validate_python(file.data)
    except ValidationError as error:
        schema = adapter.json_schema()
        problems = (_problem(details, file, schema) for details in error.errors())
        raise InputError(*dict.fromkeys(problems)) from None


def _problem(details: ErrorDetails, file: YamlFile, schema: dict[str, Any]) -> Problem:
    path, value = details["loc"], details["input"]
    error = details.get("ctx", {}).get("error")
    if isinstance(error, UnlocatedError):
        place = file.place(path + (error.path if isinstance(error, SettingError) else ()))
        # Fixes under `reading:` do not apply to YAML files.
        if any(fix.is_about_reading for fix in error.fixes):
            remedy = "Write it so that it has one meaning, as 2025-04-03, 1.2 and 1200 have."
            return Problem(file.name, place, error.message, remedy, code="setting-ambiguous")
        return Problem(
            file.name, place, error.message, error.remedy, error.code or "setting-invalid"
        )
    key = next((part for part in reversed(path) if isinstance(part, str)), "the file")
    if details["type"] == "extra_forbidden":
        code, message = "key-unknown", f"unknown key '{key}'."
        remedy = choices(key, _keys_at(path[:-1], schema))
    elif details["type"] == "missing":
        code, message = "key-missing", f"the key '{key}' is missing."
        remedy = f"Add `{key}:` and its value."
    elif details["type"] == "literal_error":
        code, message = "choice-unknown", f"'{value}' is no choice for '{key}'."
        remedy = choices(str(value), re.findall(r"'([^']*)'", details["ctx"]["expected"]))
    elif not path:
        code = "file-empty" if value is None else "yaml-wrong-form"
        message = (
            "the file is empty." if value is None else "the file does not have the right form."
        )
        remedy = (
            "See the examples in the manual: a list has a - before each entry, and a key a colon."
        )
    else:
        expected = re.sub(r"a valid dictionary.*", "a set of `key: value` lines", details["msg"])
        code, message = "setting-invalid", f"'{key}' cannot be '{str(value or '')[:80]}'."
        remedy = expected.replace("Input should", "It should").split(", unable")[0] + "."
    return Problem(file.name, file.place(path), message, remedy, code=code)


def _keys_at(path: KeyPath, schema: dict[str, Any]) -> list[str]:
    def resolved(node: dict[str, Any]) -> dict[str, Any]:
        for option in node.get("anyOf", []):
            if "$ref" in option or "items" in option:
                return resolved(option)
        return schema["$defs"][node["$ref"].split("/")[-1]] if "$ref" in node else node

    node = resolved(schema)
    for part in path:
        below = node.get("properties", {}).get(part) or node.get("items")
        node = resolved(below or node.get("additionalProperties") or {})
    return list(node.get("properties", {}))
