"""The typed result of `toothmesh import`. docs/import.md gives each key's meaning."""

from html import escape

from pydantic import ConfigDict, Field

from toothmesh.inputs.case import FORMAT
from toothmesh.postproc.results.base import Figures, StoredCase


class ImportedLoad(Figures):
    name: str
    torque: float
    flank: str | None
    driver: str | None


class ImportedCase(Figures):
    file: str
    stage: int
    gears: tuple[int, int]
    case: StoredCase
    loads: list[ImportedLoad]
    assumed: list[str]
    left_out: list[str]
    warnings: list[str]


class ImportFigures(Figures):
    source: str
    version: str
    program: str
    cases: list[ImportedCase]
    left_out: list[str]


class ImportResult(Figures):
    """It holds many cases and has none of its own, so it is no `Result`. `import` is a keyword of Python."""

    model_config = ConfigDict(populate_by_name=True)

    format: int = FORMAT
    warnings: list[str]
    import_: ImportFigures = Field(validation_alias="import", serialization_alias="import")

    def to_json(self) -> str:
        """Return the text of results.json."""
        return self.model_dump_json(indent=1, by_alias=True) + "\n"

    def _repr_html_(self) -> str:
        lines = [*(f"{own.file}: {own.case.name}" for own in self.import_.cases), *self.warnings]
        return "<ul>" + "".join(f"<li>{escape(line)}</li>" for line in lines) + "</ul>"
