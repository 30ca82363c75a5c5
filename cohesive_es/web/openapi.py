"""The OpenAPI description. It is made from the routes and their result types, so it cannot fall behind."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from importlib.metadata import version
from inspect import getdoc
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

from cohesive_es.results.frozen import IF_GIVEN
from cohesive_es.web.downloading import MEDIA_TYPES, Download
from cohesive_es.web.failures import MEANINGS, Failure
from cohesive_es.web.operations import Operation

Schema = dict[str, Any]

_SIMPLE = {str: "string", int: "integer", float: "number", bool: "boolean", NoneType: "null"}


def description(operations: Iterable[Operation]) -> dict[str, Any]:
    schemas: dict[str, Schema] = {}
    failures = {str(status): _response(meaning, Failure, schemas) for status, meaning in MEANINGS.items()}
    paths = {
        operation.path: {
            "get": {
                "operationId": operation.name,
                "summary": getdoc(operation.answer) or operation.name,
                "parameters": [parameter.describe() for parameter in operation.parameters],
                "responses": {
                    "200": _response("The answer.", get_type_hints(operation.answer)["return"], schemas),
                    **failures,
                },
            }
        }
        for operation in operations
    }
    return {
        "openapi": "3.1.0",
        "info": {"title": "cohesive-es", "version": version("cohesive-es")},
        "paths": paths,
        "components": {"schemas": schemas},
    }


def _response(meaning: str, kind: type, schemas: dict[str, Schema]) -> dict[str, Any]:
    if kind is Download:
        return {"description": meaning, "content": {each: {} for each in MEDIA_TYPES.values()}}
    return {"description": meaning, "content": {"application/json": {"schema": _schema(kind, schemas)}}}


def _schema(kind: Any, schemas: dict[str, Schema]) -> Schema:
    """Describe what `to_dict` makes of a type. A dataclass is added to `schemas`, and referred to."""
    if kind is Any:
        return {}
    if kind in _SIMPLE:
        return {"type": _SIMPLE[kind]}
    if isinstance(kind, type) and is_dataclass(kind):
        if kind.__name__ not in schemas:
            hints = get_type_hints(kind)
            schema = schemas[kind.__name__] = {"type": "object"}  # Before its fields, which may refer to it.
            properties = {each.name: _schema(hints[each.name], schemas) for each in fields(kind)}
            required = [each.name for each in fields(kind) if each.metadata != IF_GIVEN]
            schema.update({"properties": properties, "required": required})
        return {"$ref": f"#/components/schemas/{kind.__name__}"}
    origin = get_origin(kind)
    parts = [_schema(part, schemas) for part in get_args(kind) if part is not ...]
    if origin is UnionType:
        return {"anyOf": parts}
    if origin is Mapping:
        return {"type": "object", "additionalProperties": parts[1]}
    if origin is tuple:
        return {"type": "array", **({"items": parts[0]} if ... in get_args(kind) else {"prefixItems": parts})}
    raise TypeError(f"{kind} has no JSON Schema")
