"""Following a message's remedy leads to the right reading."""

import re

import pytest
import yaml
from pytest import approx

from helpers import comparison, figures, messages, reference, report_text, workbook, write
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.reading import Reading

RIGHT = [["A", 10, 0.5], ["B", 11, 0.5]]
LONG = "Lab,value,u\nA,10,0.5\nB,11,0.5\n"


def merged(old, new):
    if isinstance(old, dict) and isinstance(new, dict):
        return old | {key: merged(old.get(key), own) for key, own in new.items()}
    return old + new if isinstance(old, list) else new


def follow(root, choices, **blanks):
    """Pastes one offered setting from each message in turn, as a pilot would."""
    settings = yaml.safe_load((root / "comparison.yaml").read_text("utf-8"))
    for choice in choices:
        offered = re.findall(r"`(\w+: [^`]+)`", messages(root)[0])
        for index in choice if isinstance(choice, tuple) else [choice]:
            text = re.sub("[A-Z]{4,}", lambda m: blanks.get(m[0], m[0]), offered[index])
            entry = yaml.safe_load(text)
            is_reading = entry.keys() <= Reading.model_fields.keys()
            assert is_reading or entry.keys() <= Comparison.model_fields.keys()
            settings = merged(settings, {"reading": entry} if is_reading else entry)
        write(root, {"comparison.yaml": yaml.safe_dump(settings).encode()})
    # Two replicates alone leave few degrees of freedom, which is no matter of reading.
    assert [message for message in messages(root) if "degrees of freedom" not in message] == []
    return [row[1:4] for row in figures(root)]


def hide_last(sheet):
    sheet.row_dimensions[4].hidden = True


CASES = {
    "value": ("Lab,Date,A,u\nA,2020,10,0.5\nB,2021,11,0.5", [0]),
    "value and u": ("Lab,Conc,Err\nA,10,0.5\nB,11,0.5", [0, 0]),
    "value, then U with its k": ("Lab,Conc,MU (k=2)\nA,10,1\nB,11,1", [0, 0]),
    "no header is known": ("Who,Conc,Err\nA,10,0.5\nB,11,0.5", [0, 0, 0]),
    "U, then k": ("Lab,value,Err\nA,10,1\nB,11,1", [1, 0]),
    "a misspelt header": ("Lab,value,u,untit\nA,10,0.5,g\nB,11,0.5,g", [0]),
    "two values": ("Lab,value,result,u\nA,10,3,0.5\nB,11,4,0.5", [0]),
    "two replicates": ("Lab,value,result\nA,9.5,10.5\nB,10.5,11.5", [1]),
    "numbered replicates": ("Lab,R1,R2\nA,9.5,10.5\nB,10.5,11.5", [0]),
    "repeated rows": ("Lab,value\nA,9.5\nA,10.5\nB,10.5\nB,11.5", [1]),
    "numbered results": ("Lab,Result 1,Result 2\nA,9.5,10.5\nB,10.5,11.5", [0]),
    "no replicate": ("Lab,rep,value\nA,1,9.5\nA,2,10.5\nA,SD,0.7\nB,1,10.5\nB,2,11.5", [0]),
    "a part alone": ("Lab,value,uA\nA,10,0.5\nB,11,0.5", [0]),
    "a duplicate": (LONG + "B,12,0.5", [0]),
    "standard": ("Lab,value,uncertainty\nA,10,0.5\nB,11,0.5", [0]),
    "expanded": ("Lab,value\nA,10 ± 1\nB,11 ± 1", [(1, 2)]),
    "u with k, expanded": ("Lab,value,u,k\nA,10,1,2\nB,11,1,2", [0]),
    "u with k, standard": ("Lab,value,Standard uncertainty (k=2)\nA,10,0.5\nB,11,0.5", [1]),
    "an unused k": ("Lab,value,std unc,k\nA,10,1,2\nB,11,1,2", [0]),
    "U(d)": ("Lab,x,U(d),k\nA,10,1,2\nB,11,1,2", [0]),
    "U(d) beside u": ("Lab,x,u,U(d),k\nA,10,0.5,0.7,1\nB,11,0.5,0.7,1", [0]),
    "u and U disagree": ("Lab,x,u,U,k\nA,10,0.50,3.0,2\nB,11,0.50,1.0,2", [0]),
    "parts": ("Lab,x,u,uA\nA,10,0.50,3.0\nB,11,0.50,3.0", [0]),
    "no coverage factor": ("Lab,x,U (k=1),K\nA,10,0.5,390\nB,11,0.5,410", [0]),
    "decimal comma": ("Lab;value;u\nA;10,000;5E-1\nB;11,000;5E-1", [0]),
    "date order": ("Lab,value,u,date\nA,10,0.5,03/04/2021\nB,11,0.5,", [0]),
    "no date": ("Lab,value,u,date\nA,10,0.5,spring\nB,11,0.5,", [0]),
    "fill down": ("measurand,Lab,value,u\nm,A,10,0.5\n,B,11,0.5", [0]),
    "layout": ("x,m,n\nP,10.0(5),-\nQ,11.0(5),-", [1]),
    "a summary": (LONG + "Consensus,10.4,0.3", [0]),
    "a summary across": ("Lab,A,B,KCRV\nx,10,11,10.5\nu,0.5,0.5,0.35", [0]),
    "a column of text": ("Lab,m,n,Kind\nA,10.0(5),-,steel\nB,11.0(5),-,steel", [0]),
    "an unread column": ("Lab,value,u,T\nA,10,0.5,20.1\nB,11,0.5,20.4", [0]),
    "a column of units": ("Lab,value,,u\nA,10,g,0.5\nB,11,g,0.5", [0]),
    "a column of signs": ("Lab,,value,u\nA,+,10,0.5\nB,+,11,0.5", [0]),
    "a stray figure": ("Pressure,1013\n" + LONG, [0]),
    "a remark beyond the header": (LONG.replace("0.5\n", "0.5,fine\n", 1), [0]),
    "neither yes nor no": ("Lab,value,u,contributes\nA,10,0.5,surely\nB,11,0.5,yes", [0]),
    "k in a note": (LONG.replace("0.5", "1") + "All for k = 2", [0]),
    "expanded in a note": (LONG.replace("0.5", "1") + "All uncertainties are expanded", [0]),
    "standard in a note": ("Standard uncertainties\nLab,value,U,k\nA,10,0.5,2\nB,11,0.5,2", [0]),
    "a note that is wrong": (LONG + "All for k = 2", [1]),
    "a unit in a note": ("All figures in mg\n" + LONG, [0]),
    "the uncertainties' unit in a note": ("u in mg\nLab,value/g,u\nA,10,500\nB,11,500", [1]),
    "asymmetric": ("Lab,value,u\nA,10,+0.5/-0.3\nB,11,0.5", [0]),
    "asymmetric, the mean": ("Lab,value,u+,u-\nA,10,0.6,0.4\nB,11,0.5,0.5", [1]),
    "per cent of a fraction": ("Lab,value (mg/kg),u\nA,10,5 %\nB,11,0.5", [0]),
    "per cent as the unit": ("Lab,value (g/kg),u\nA,10,0.05 %\nB,11,0.5", [1]),
    "relative, with no unit": ("Lab,value/g,relative u,u\nA,10,5,\nB,11,,0.5 g", [0]),
    "of a deviation": ("Lab,Deviation/nm,u\nA,10,5 %\nB,11,0.5", [0]),
    "of the nominal value": ("Lab,item,value/µV,u\nA,10 V,10,0.05 ppm\nB,10 V,11,0.5", [0]),
    "of a power": ("Lab,value/dB,u\nA,10,12.2018454302 %\nB,11,0.5", [0]),
    "of an amplitude": ("Lab,value/dB,u\nA,10,5.92537251773 %\nB,11,0.5", [1]),
    "a missing unit": ("Lab,value,u\nA,10 g,0.5\nB,11,0.5", [0]),
    "an unknown unit": ("Lab,value,u\nA,10 HRC,0.5\nB,11 HRC,0.5", [0]),
    "a difference": ("Lab,value,u,unit\nA,10,0.5,°C\nB,11,0.5,K", [0]),
    "deviations and whole values": ("Lab,item,value,u\nA,1 kg,10 g,0.5\nB,1 kg,1011 g,0.5", [0]),
    "a code page": ((LONG + "* mesuré").encode("cp1252"), [0]),
    "a hidden row": (workbook([["Lab", "value", "u"], *RIGHT, ["C", 12, 1]], hide_last), [0]),
    "words in a format": (
        workbook([["Lab", "value", "u"], ["A", (10, '0" HV30"'), 0.5], RIGHT[1]]),
        [0],
    ),
}


@pytest.mark.parametrize(("content", "choices"), CASES.values(), ids=CASES)
def test_the_remedy_works(tmp_path, content, choices):
    read = follow(comparison(tmp_path, content), choices)
    assert [row[1:] for row in read] == [approx(row[1:]) for row in RIGHT]


def test_replicates_of_several_measurands(tmp_path):
    text = "Lab,Cd,Pb\nA,5.1,24.0\nB,5.3,24.6\nA,5.2,24.2\nB,5.4,24.3"
    read = follow(comparison(tmp_path, text), [0])
    expected = [[5.15, 0.05], [5.35, 0.05], [24.1, 0.1], [24.45, 0.15]]
    assert [row[1:] for row in read] == list(map(approx, expected))


def test_unknown_headers_for_both_measurand_and_value(tmp_path):
    text = "Lab,Nuclide,Activity,u\nA,Cs-134,10,0.5\nA,Cs-137,11,0.5"
    assert follow(comparison(tmp_path, text), [0, 0]) == [["A", 10, 0.5], ["A", 11, 0.5]]


def test_the_run_that_counts(tmp_path):
    text = "Lab,date,value,u\nA,2001-04-14,9,1\nA,2013-12-20,10,0.5\nB,2012-05-13,11,0.5"
    root = comparison(tmp_path, text)
    follow(root, [0])
    assert reference(root)[0] == 10.5


@pytest.mark.parametrize(
    ("text", "blanks"),
    [
        ("Lab,value,u,unit\nA,10,0.5,mg/kg\nB,5.5,0.25,µmol/mol", {"FACTOR": "2"}),
        ("Lab,value,u,unit\nA,10,0.5,Gy\nB,11000,500,mSv", {"FACTOR": "0.001"}),
    ],
)
def test_a_unit_of_another_kind(tmp_path, text, blanks):
    assert follow(comparison(tmp_path, text), [0], **blanks) == RIGHT


def test_names_that_a_file_lacks(tmp_path):
    files = {"submissions/A.csv": "value,u\n10,0.5", "submissions/reply.csv": "value,u\n11,0.5"}
    root = comparison(tmp_path, None, "participants: [A, B]", files)
    assert follow(root, [0], NAME="B") == RIGHT


def test_a_correction_mends_any_figure_that_cannot_be_read(tmp_path):
    text = "Lab,value,u,dof,date\nA,ten,0.5,many,\nB,11,half,,32 May 2020\nC,?,,,"
    root = comparison(tmp_path, text)
    new = {"value": "10", "u": "0.5", "dof": "inf", "date": "2020-05"}
    offered = re.findall(r"`(- \{participant: [AB].+\})`", "\n".join(messages(root)))
    entries = [re.sub(r"(\w+): NEW", lambda m: f"{m[1]}: {new[m[1]]}", own) for own in offered]
    entries.append("- {participant: C, withdraw: true, reason: Illegible.}")
    write(root, {"corrections.yaml": "\n".join(entries)})
    assert messages(root) == []
    assert [row[1:4] for row in figures(root)[:2]] == RIGHT
    assert "A ten" in report_text(root)
