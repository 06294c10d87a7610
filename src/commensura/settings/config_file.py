"""Read a config file as people save it."""

from pathlib import Path
from typing import Any

import yaml

from commensura.errors import InputError
from commensura.settings.analysis import Config
from commensura.settings.checking import checked

DEFAULT_CONFIG = Path("config/config.yaml")


class _Loader(yaml.SafeLoader):
    """Keeps `no`, `01` and dates as typed, since they may be cells, and refuses repeated keys."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f'"{key.value}" is given twice; keep one'
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def _as_typed(loader: _Loader, node: yaml.ScalarNode) -> str:
    return node.value  # type: ignore[no-any-return]


for _tag in ("bool", "int", "timestamp", "value"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", _as_typed)


def read_yaml(path: Path) -> Any:
    """The contents of a YAML file in UTF-8 or UTF-16."""
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        raise InputError(
            f"{path} was not found in {Path.cwd()}. Run this from the review's folder, "
            "or start a review with `commensura init FOLDER`."
        ) from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    try:
        return yaml.load(data, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(
            f"{path}{line}: {error.problem}. Indent with spaces, not tabs, and put quotes "
            "around text that holds a colon, a # or a lone sign."
        ) from None
    except yaml.YAMLError:
        raise InputError(f"{path} is not UTF-8 text. Save it again with that encoding.") from None


def load_config(path: Path = DEFAULT_CONFIG) -> Config:
    return checked(Config, read_yaml(path), str(path))
