"""Read a config file as people save it."""

import codecs
import re
from pathlib import Path
from typing import Any

import yaml

from commensura.errors import InputError
from commensura.settings.analysis import Config
from commensura.settings.checking import checked

DEFAULT_CONFIG = Path("config/config.yaml")


class _RepeatedKeyError(yaml.MarkedYAMLError):
    pass


class _Loader(yaml.SafeLoader):
    """Keeps `no`, `2.10` and dates as typed, since they may be cells, and refuses repeated keys."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise _RepeatedKeyError(problem=key.value, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def _as_typed(loader: _Loader, node: yaml.ScalarNode) -> str:
    """The text of a value, without the curly quotation marks that some editors put for plain."""
    curly = None if node.style else re.fullmatch("[“„]([^“”]*)[”“]|‘([^‘’]*)’", node.value)
    return "".join(curly.groups("")) if curly else str(node.value)


for _tag in ("str", "bool", "int", "float", "timestamp", "value"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", _as_typed)


def read_yaml(path: Path) -> Any:
    """The contents of a YAML file in UTF-8 or UTF-16."""
    try:
        # Text copied from a web page has no-break spaces, which YAML does not take for spaces.
        return yaml.load(_read_text(path).replace("\u00a0", " "), _Loader)
    except _RepeatedKeyError as error:
        raise InputError(
            f'{path}{_line(error)}: "{error.problem}" is given twice. Keep one.'
        ) from None
    except yaml.MarkedYAMLError as error:
        raise InputError(
            f"{path}{_line(error)}: {error.problem}. Indent with spaces, not tabs, and put quotes "
            "around text that holds a colon, a # or a lone sign."
        ) from None
    except (yaml.YAMLError, RecursionError):
        raise InputError(f"{path} is not plain text. Save it again as UTF-8 text.") from None


def _line(error: yaml.MarkedYAMLError) -> str:
    return f", line {error.problem_mark.line + 1}" if error.problem_mark else ""


def _read_text(path: Path) -> str:
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        raise InputError(
            f"{path} was not found in {Path.cwd()}. Run this from the review's folder, "
            "or start a review with `commensura init FOLDER`."
        ) from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(
            f"{path}, line {line}: this is not UTF-8 text. Save the file again with that encoding."
        ) from None


def load_config(path: Path = DEFAULT_CONFIG) -> Config:
    return checked(Config, read_yaml(path) or {}, str(path))
