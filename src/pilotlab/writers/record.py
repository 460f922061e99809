"""Writes the complete results and provenance of a version, as JSON."""

import json
from pathlib import Path

from pilotlab.files import write_file
from pilotlab.history.versions import Version
from pilotlab.product import TEMPLATES, __version__
from pilotlab.settings.comparison import FORMAT, Comparison
from pilotlab.tables.catalogue import Tables
from pilotlab.tables.schema import tables_schema
from pilotlab.tables.storage import to_json


def _schema() -> str:
    schema = json.loads((TEMPLATES / "report.schema.json").read_bytes())
    schema["properties"]["tables"] = tables_schema()
    return json.dumps(schema, ensure_ascii=False, indent=1) + "\n"


def write_record(
    comparison: Comparison,
    version: Version,
    tables: Tables,
    inputs: dict[str, str],
    engine: str,
    path: Path,
) -> list[Path]:
    schema = write_file(path.with_suffix(".schema.json"), _schema())
    record = {
        "$schema": schema.name,
        "format": FORMAT,
        "comparison": {key: getattr(comparison, key) for key in ("id", "title", "pilot")},
        "version": {
            "name": version.name,
            "label": version.worded_for(comparison).label,
            "stage": version.stage,
            "issued": version.entry is not None,
            "date": version.entry.date if version.entry else None,
            "draft": version.stage != "final_report",
            "confidential": version.stage == "draft_a",
        },
        "provenance": {
            "product": "pilotlab",
            "product_version": __version__,
            "engine": engine or None,
            "inputs": inputs,
            "settings": comparison.as_record(),
        },
        "tables": to_json(tables),
    }
    text = json.dumps(record, ensure_ascii=False, allow_nan=False)
    # A line for each row keeps the file readable. No string can hold these quotes unescaped.
    return [schema, write_file(path, text.replace('}, {"loop": ', '},\n{"loop": ') + "\n")]
