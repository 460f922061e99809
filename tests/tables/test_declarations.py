import json
import math

import jsonschema
import pandas as pd
import pytest

from golden import manual
from helpers import DATA, analyse, comparison, copy_example
from pilotlab.history.anonymising import Anonymiser, renamed
from pilotlab.settings.comparison import load_comparison
from pilotlab.tables.catalogue import TABLES, Tables, filled
from pilotlab.tables.columns import DeclarationError, Kind, Row
from pilotlab.tables.equivalence import EquivalenceRow
from pilotlab.tables.references import ReferenceRow
from pilotlab.tables.results import ResultRow
from pilotlab.tables.schema import tables_schema
from pilotlab.tables.storage import as_files, from_json, to_json

EXAMPLES = sorted({path.name for path in DATA.iterdir()} - {"ccqm-k25-pcb28"})  # That one is slow.


@pytest.mark.parametrize("example", EXAMPLES)
def test_tables_keep_their_keys_their_schema_and_their_content_in_json(example, tmp_path):
    tables = analyse(copy_example(example, tmp_path))
    for name, table in filled(tables).items():
        key = [column for column in TABLES[name].key_columns if column in table]
        assert not (key and table.duplicated(key).any()), name
    content = json.loads(json.dumps(to_json(tables), allow_nan=False))
    jsonschema.validate({name: rows[:5] for name, rows in content.items()}, tables_schema())
    assert as_files(from_json(content)) == as_files(tables)


def test_json_keeps_text_that_looks_like_something_else(tmp_path):
    results = "participant,measurand,value,u,dof\nInfinity,1,1,1,inf\nNA,1,2,1,\ntrue,1,3,1,4\n"
    tables = from_json(json.loads(json.dumps(to_json(analyse(comparison(tmp_path, results))))))
    first, second, third = ResultRow.rows(tables.results)
    assert [row.participant for row in (first, second, third)] == ["Infinity", "NA", "true"]
    assert (first.measurand, first.dof, third.dof) == ("1", math.inf, 4)
    assert math.isnan(second.dof) and math.isnan(second.U)


def test_a_lost_or_misspelt_column_is_an_error(tmp_path):
    tables = analyse(comparison(tmp_path))
    with pytest.raises(DeclarationError, match="conclusive"):
        EquivalenceRow.rows(tables.equivalence.drop(columns="conclusive"))
    with pytest.raises(DeclarationError, match="slop"):
        ReferenceRow.column(tables.reference_values, "slop")
    assert math.isnan(ReferenceRow.rows(tables.reference_values)[0].slope)


def test_a_column_must_say_what_kind_it_is():
    class Vague(Row):
        remark: str

    with pytest.raises(DeclarationError, match="remark"):
        Vague.columns()


def test_an_undeclared_column_is_not_published_under_codes(tmp_path):
    root = comparison(tmp_path)
    tables = analyse(root)
    tables.equivalence = tables.equivalence.assign(operator="B's technician")
    with pytest.raises(DeclarationError, match="operator"):
        Anonymiser(load_comparison(root), {"A": "P1", "B": "P2", "C": "P3"}).tables(tables)


@pytest.mark.parametrize("name", TABLES)
def test_codes_reach_every_column_that_can_name_a_laboratory(name):
    names = dict.fromkeys(TABLES[name].names_of(Kind.LABORATORY), ("PTB", "P2"))
    names |= dict.fromkeys(TABLES[name].names_of(Kind.LABORATORIES), ("NPL; PTB", "P2; P9"))
    assert {c for c in TABLES[name].columns() if c.startswith("participant")} <= names.keys()
    table = pd.DataFrame([{column: before for column, (before, _) in names.items()}])
    coded = getattr(renamed(Tables(**{name: table}), {"PTB": "P2", "NPL": "P9"}), name)
    assert [coded[column][0] for column in names] == [after for _, after in names.values()]


def test_the_manual_lists_the_declared_columns():
    assert {kind for kinds in manual.HEADS.values() for kind in kinds} == set(Kind)
    assert manual.PAGE.read_text(encoding="utf-8") == manual.page(), "Run `make golden`."
