"""What all groups of settings share."""

from typing import Annotated, Any, Literal, Self, TypeAlias, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator


def _as_list(value: Any) -> Any:
    return list(value) if isinstance(value, list | tuple | set) else [value]


def _as_text(value: Any) -> Any:
    # YAML turns an unquoted `true` into a boolean, though the sheet's cell holds the word.
    return str(value).lower() if isinstance(value, bool) else value


OneOrMore = BeforeValidator(_as_list)
Cell: TypeAlias = Annotated[int | float | str, BeforeValidator(_as_text)]
Where: TypeAlias = dict[str, Annotated[list[Cell], OneOrMore]]


class Settings(BaseModel):
    """A frozen group of settings that refuses unknown keys."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, coerce_numbers_to_str=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, given: Any) -> Any:
        """Take a key with no value as absent, and a choice in any letter case."""
        if not isinstance(given, dict):
            return given
        tidy = {}
        for key, value in given.items():
            if key not in cls.model_fields:
                tidy[key] = value
            elif value is not None:
                spelled = {choice.casefold(): choice for choice in cls.choices(key)}
                is_text = isinstance(value, str)
                tidy[key] = spelled.get(value.strip().casefold(), value) if is_text else value
        return tidy

    @classmethod
    def choices(cls, name: str) -> tuple[str, ...]:
        """The values that a setting may take, or none if it is not a fixed list."""
        annotation = cls.model_fields[name].annotation
        return get_args(annotation) if get_origin(annotation) is Literal else ()

    def changed(self, **changes: Any) -> Self:
        """A copy with some settings replaced by values that are known to be valid."""
        return self.model_copy(update=changes)
