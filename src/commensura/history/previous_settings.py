"""The result that today's sheets give under the last version's settings.

Only the sheets themselves can show this, since settings also govern how they are read. So it is
worked out when a version is made, and stored with it.
"""

from commensura.columns import as_read
from commensura.errors import InputError
from commensura.history.setting_changes import CHECKSUMS
from commensura.history.versions import Json, PreviousSettingsFit, Version
from commensura.models import Pooled, pool_table
from commensura.models.general.relatedness import read_relatedness
from commensura.settings import Analysis, SheetSettings, checked
from commensura.sheets import Studies


def with_previous_settings(
    previous: Version, analysis: Analysis, studies: Studies
) -> PreviousSettingsFit:
    try:
        fit = _fit(previous, analysis, studies)
    except InputError as error:
        reason = (
            f"The new studies cannot be analysed under the settings of version {previous.number}: "
            f"{str(error).splitlines()[0]}"
        )
        return PreviousSettingsFit(previous.number, reason=reason)
    return PreviousSettingsFit(previous.number, fit.estimate, fit.ci_low, fit.ci_high)


def _fit(previous: Version, analysis: Analysis, studies: Studies) -> Pooled:
    # Imported here because most runs change no setting, and should not pay for it.
    from commensura.effects import convert_studies, require_usable

    stored: Json = previous.settings | {"studies": analysis.studies}
    checksums = stored.pop(CHECKSUMS, {})
    earlier = checked(Analysis, stored, "settings.json")
    for column, file in earlier.model.related.items():
        if not read_relatedness(file).checksum.startswith(checksums.get(column, "")):
            raise InputError(f"{file} has changed since, and its earlier contents are not stored.")
    has_other_headers = as_read(earlier.metric) != as_read(analysis.metric)
    if has_other_headers or earlier.part(SheetSettings) != analysis.part(SheetSettings):
        studies = _read_again(earlier, studies)
    model = earlier.model
    conversion = convert_studies(
        studies, earlier.metric, earlier.conversion, model.level, model.pooling
    )
    require_usable(studies, conversion)
    return pool_table(conversion.effects, earlier.model, earlier.metric)


def _read_again(earlier: Analysis, studies: Studies) -> Studies:
    from commensura.sheets import load_studies

    again = load_studies(earlier.studies, earlier.part(SheetSettings), earlier.metric)
    if [source.sha256 for source in again.sources] != [s.sha256 for s in studies.sources]:
        raise InputError("a sheet was changed while the analysis ran.")
    return again
