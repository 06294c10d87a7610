"""What history hands on: results of versions, and their differences as changes.json holds them."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal, Self, TypeAlias

from commensura.metrics import METRICS, includes_null

# Zero is the null on the scale of results/, where ratios are logarithms.
Conclusion: TypeAlias = Literal["above_zero", "below_zero", "includes_zero", "no_null"]

_CHANGES_FORMAT = 1
_BESIDE_DETAILS = ("added", "removed", "edited")


def conclusion(ci_low: float, ci_high: float, metric: str) -> Conclusion:
    if metric in METRICS and not METRICS[metric].has_null:
        return "no_null"
    if includes_null(ci_low, ci_high):
        return "includes_zero"
    return "above_zero" if ci_low > 0 else "below_zero"


@dataclass(frozen=True)
class VersionResult:
    """A version's overall result, with what is needed to put it in words."""

    version: int
    date: str  # in UTC, as 2026-12-21T06:43:00Z
    software: str
    metric: str
    level: float
    k: int
    n_studies: int
    estimate: float
    se: float
    df: float | None
    p: float | None
    ci_low: float
    ci_high: float
    tau2: float | None
    i2: float | None
    conclusion: Conclusion

    @property
    def day(self) -> str:
        return self.date[:10]


@dataclass(frozen=True)
class Edit:
    study: str
    effect: str
    kind: Literal["cell", "label", "row_added", "row_removed"]
    column: str | None
    old: str | None
    new: str | None


@dataclass(frozen=True)
class SettingChange:
    setting: str
    old: Any  # as settings.json has it
    new: Any


@dataclass(frozen=True)
class Shift:
    """How far the estimate moved, and why. What cannot be known is None, with a reason."""

    total: float | None
    data: float | None = None
    settings: float | None = None
    software: float | None = None
    reason: str | None = None


@dataclass(frozen=True)
class SequentialInterval:
    ci_low: float | None = None
    ci_high: float | None = None
    tuned_se: float | None = None
    reason: str | None = None  # why there is none


@dataclass(frozen=True)
class YearStep:
    year: int
    k: int
    n_studies: int
    estimate: float
    ci_low: float
    ci_high: float


@dataclass(frozen=True)
class ByYear:
    steps: list[YearStep]
    undated: int


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Everything that differs between two versions. With no `before`, every study is added."""

    added: list[str]
    removed: list[str]
    edited: list[str]
    before: VersionResult | None = None
    after: VersionResult
    conclusion_changed: bool = False
    conclusion_with_old_settings: Conclusion | None = None
    shift: Shift | None = None
    settings: list[SettingChange] = field(default_factory=list)
    reading_changed: bool = False
    edits: list[Edit]
    now_used: list[str] = field(default_factory=list)
    no_longer_used: list[str] = field(default_factory=list)
    added_but_left_out: list[str]
    converted_anew: list[str] = field(default_factory=list)  # rows that a release reads otherwise

    def to_json(self) -> dict[str, Any]:
        details = asdict(self)
        beside = {name: details.pop(name) for name in _BESIDE_DETAILS}
        return {"version": self.after.version, **beside, "details": details}


@dataclass(frozen=True, kw_only=True)
class Changes(Comparison):
    """The latest version against the one before, and the course of the whole review."""

    versions: list[VersionResult]
    problems: list[str]
    sequential: SequentialInterval | None
    by_year: ByYear | None
    history_digest: str

    def to_json(self) -> dict[str, Any]:
        return {"format": _CHANGES_FORMAT, **super().to_json()}

    @classmethod
    def from_json(cls, values: Any) -> Self:
        from commensura.storage import from_json  # which imports pandas

        return from_json(cls, values | values["details"])
