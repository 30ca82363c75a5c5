"""The parameters of the routes: how each is read from a URL, and how OpenAPI describes it."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from cohesive_es.errors import UsageError

MAX_OBJECTS = 32


@dataclass(frozen=True)
class Parameter:
    name: str
    description: str
    type: Literal["string", "integer", "number", "boolean", "array", "object"] = "string"
    """JSON Schema names the type so. An array is of strings, given by repeating the parameter.

    An object is given as JSON, and so may be a list of objects.
    """
    required: bool = False
    default: str | float | None = None
    bounds: tuple[float, float] | None = None
    """The least and the most, for a number."""
    choices: tuple[str, ...] = ()

    def read(self, texts: Sequence[str]) -> Any:
        """Return the value, from every text that the URL gives for this name."""
        if not texts:
            if self.required:
                raise UsageError(f"the parameter {self.name} is required")
            return self.default
        if self.type == "array":
            return list(texts)
        if len(texts) > 1:
            raise UsageError(f"give the parameter {self.name} only once")
        [text] = texts
        if self.type == "object":
            return self._json(text)
        if self.bounds:
            return self._number(text, *self.bounds)
        choices = ("true", "false") if self.type == "boolean" else self.choices
        if choices and text not in choices:
            raise UsageError(f"{self.name} must be one of {', '.join(choices)}, not {text!r}")
        return text == "true" if self.type == "boolean" else text

    def _json(self, text: str) -> Any:
        try:
            value = json.loads(text)
        except (ValueError, RecursionError):
            raise UsageError(f'{self.name} must be JSON, such as {{"brand": "Alder"}}') from None
        if isinstance(value, list) and len(value) > MAX_OBJECTS:
            raise UsageError(f"{self.name} may list at most {MAX_OBJECTS} objects, not {len(value):,}")
        return value

    def _number(self, text: str, least: float, most: float) -> float:
        convert, kind = (int, "a whole number") if self.type == "integer" else (float, "a number")
        try:
            number: float | None = convert(text)
        except ValueError:
            number = None
        if number is None or not least <= number <= most:
            raise UsageError(f"{self.name} must be {kind} from {least:,g} to {most:,g}, not {text!r}")
        return number

    def describe(self) -> dict[str, Any]:
        schema: dict[str, Any] = {"type": self.type}
        if self.type == "array":
            schema["items"] = {"type": "string"}
        if self.type == "object":
            schema = {"type": "string", "contentMediaType": "application/json"}
        if self.default is not None:
            schema["default"] = self.default
        if self.bounds:
            schema["minimum"], schema["maximum"] = self.bounds
        if self.choices:
            schema["enum"] = list(self.choices)
        return {
            "name": self.name,
            "in": "query",
            "description": self.description,
            "required": self.required,
            "schema": schema,
        }


def read_all(parameters: Sequence[Parameter], given: Iterable[tuple[str, str]]) -> dict[str, Any]:
    """Return the values by name, without those that are neither given nor have a default."""
    texts: dict[str, list[str]] = {parameter.name: [] for parameter in parameters}
    for name, text in given:
        if name not in texts:
            raise UsageError(f"unknown parameter {name!r}; this route takes {', '.join(texts) or 'none'}")
        texts[name].append(text)
    values = {parameter.name: parameter.read(texts[parameter.name]) for parameter in parameters}
    return {name: value for name, value in values.items() if value is not None}
