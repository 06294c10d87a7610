"""Every setting, declared once, and the reading and checking of a config file."""

from commensura.settings.analysis import (
    Analysis,
    Config,
    ConversionSettings,
    Metric,
    ModelSettings,
    Presentation,
    SensitivitySettings,
)
from commensura.settings.checking import checked
from commensura.settings.config_file import DEFAULT_CONFIG, load_config, read_yaml
from commensura.settings.sheet import SheetSettings

__all__ = [
    "DEFAULT_CONFIG",
    "Analysis",
    "Config",
    "ConversionSettings",
    "Metric",
    "ModelSettings",
    "Presentation",
    "SensitivitySettings",
    "SheetSettings",
    "checked",
    "load_config",
    "read_yaml",
]
