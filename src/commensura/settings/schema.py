"""The JSON schema of the config file, for editors and workflow catalogues."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from commensura.settings.analysis import Config
from commensura.settings.base import OneOrMore
from commensura.settings.review import RatingAlone


class _AsTyped(GenerateJsonSchema):
    """Describes what may be typed, which is more than what the settings hold once checked."""

    def function_before_schema(
        self, schema: core_schema.BeforeValidatorFunctionSchema
    ) -> JsonSchemaValue:
        inner = super().function_before_schema(schema)
        if schema["function"]["function"] is OneOrMore.func:
            return {"anyOf": [inner["items"], inner]}
        if schema["function"]["function"] is RatingAlone.func:
            return {"anyOf": [{"type": "string"}, inner]}
        return inner

    def str_schema(self, schema: core_schema.StringSchema) -> JsonSchemaValue:
        return {"type": ["string", "number", "boolean"]}

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        """A key with no value counts as absent."""
        inner = super().default_schema(schema)
        default = {"default": inner.pop("default")} if "default" in inner else {}
        options = [each for each in inner.get("anyOf", [inner]) if each != {"type": "null"}]
        return {"anyOf": [*options, {"type": "null"}], **default}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def config_schema() -> dict[str, Any]:
    schema = Config.model_json_schema(schema_generator=_AsTyped)
    analyses = schema["properties"]["analyses"]
    analyses["additionalProperties"] = {
        "anyOf": [analyses["additionalProperties"], {"type": "null"}]
    }
    required = schema["$defs"]["Analysis"].pop("required")
    schema["allOf"] = [_in_defaults_or_each_analysis(name) for name in required]
    return {"$schema": _AsTyped.schema_dialect, **schema}


def _in_defaults_or_each_analysis(name: str) -> dict[str, Any]:
    def has_it() -> dict[str, Any]:  # a new one each time, or YAML would write an alias
        return {"type": "object", "required": [name]}

    return {
        "if": {"required": ["defaults"], "properties": {"defaults": has_it()}},
        "else": {"properties": {"analyses": {"additionalProperties": has_it()}}},
    }
