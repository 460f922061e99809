"""Random lives of a comparison. After each step, the record must be whole and the names hidden."""

import math
import os
import shutil
import tempfile
from pathlib import Path

import yaml
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from helpers import issue_in_words, read_csv, write
from pages import fields, opened, press, words
from pilotlab.compose.report import compose_report
from pilotlab.document.templates import TemplateSet
from pilotlab.files import digests, visible_files
from pilotlab.folder import Folder
from pilotlab.history.frozen import load_frozen
from pilotlab.history.loaded import LoadedComparison
from pilotlab.settings.history import ACTIONS
from pilotlab.tables.storage import as_files
from pilotlab.views.comparison import ComparisonView
from pilotlab.writers.terminal import as_text

ANIMALS = ["Quokka", "Wombat", "Numbat", "Dingo", "Bilby", "Potoroo", "Echidna", "Quoll"]
MEASURANDS = ["lead", "zinc"]
SIDE_TABLES = {
    "references": "participant,measurand,value,u,unit\n",
    "correlations": "participant_a,participant_b,r\n",
    "link": "participant,measurand,D,U,k,u_reference,unit\n",
    "cmc": "participant,cmc\n",
}
ANALYSES = {
    "references": {"reference": "own_artefact"},
    "link": {"link": {"comparison": "CCQM-K1"}},
}
picks = st.integers(0, 99)
values = st.integers(970, 1060).map(lambda tenths: tenths / 10)


class Lifetime(RuleBasedStateMachine):
    """Laboratories and measurands are known here by their first names, whatever they become."""

    @initialize(is_coded=st.booleans(), side=st.sampled_from(list(SIDE_TABLES)))
    def start(self, is_coded, side):
        self.root = Path(tempfile.mkdtemp(), "comparison")
        self.is_coded = is_coded and side != "link"
        self.side = side
        self.analysis = dict(ANALYSES.get(side, {}))
        self.names = {name: [name] for name in (*ANIMALS, *MEASURANDS)}
        self.laboratories, self.withdrawn, self.entries = [], set(), []
        self.last, self.frozen, self.is_changed = None, {}, True
        self.figure = 0.1
        for number, name in enumerate(ANIMALS[:4]):
            self.send(name, 100 + number / 4)

    def teardown(self):
        if hasattr(self, "root"):
            shutil.rmtree(self.root.parent)

    def pick(self, number):
        return [name for name in self.laboratories if name not in self.withdrawn][
            number % (len(self.laboratories) - len(self.withdrawn))
        ]

    def send(self, name, value):
        file = f"{name} {len(visible_files(self.root / 'submissions'))}.csv"
        rows = "".join(f"{name},{measurand},{value},0.5,mg\n" for measurand in MEASURANDS)
        self.put({f"submissions/{file}": f"participant,measurand,value,u,unit\n{rows}"})
        self.laboratories += [] if name in self.laboratories else [name]
        return file

    def note(self, name, **action):
        after = {"after": self.last} if self.last else {}
        self.entries.append({**after, "participant": name, **action, "reason": f"{name} asked."})
        self.is_changed = True

    def save(self):
        def entry(name):
            *earlier, now = self.names[name]
            return {"id": now, "aliases": earlier}

        content = {
            **{"format": 1, "id": "T-1", "title": "A test", "pilot": "Pilot"},
            "codes": self.is_coded,
            "participants": ["Pilot", *map(entry, self.laboratories)],
            "measurands": list(map(entry, MEASURANDS)),
            "analysis": self.analysis,
        }
        first, second = ANIMALS[:2]
        rows = {
            "references": [
                f"{name},{measurand},{100 + self.figure * (name == first)},0.2,mg"
                for name in self.laboratories
                for measurand in MEASURANDS
            ],
            "correlations": [f"{first},{second},{self.figure}"],
            "link": [f"{first},{measurand},{self.figure},2,2,0.2,mg" for measurand in MEASURANDS],
            "cmc": [f"{first},{3 * self.figure:.2f} mg"],
        }
        files = {
            "comparison.yaml": yaml.safe_dump(content),
            "corrections.yaml": yaml.safe_dump(self.entries) if self.entries else "",
            f"{self.side}.csv": SIDE_TABLES[self.side] + "\n".join(rows[self.side]),
        }
        self.put(files)

    def put(self, files):
        write(self.root, files)

    @precondition(lambda self: len(self.laboratories) < len(ANIMALS))
    @rule(value=values)
    def add(self, value):
        name = ANIMALS[len(self.laboratories)]
        self.note(name, add=self.send(name, value))

    @rule(number=picks, value=values)
    def resubmit(self, number, value):
        name = self.pick(number)
        self.note(name, resubmit=self.send(name, value))

    @rule(number=picks, measurand=st.sampled_from(MEASURANDS), value=values)
    def correct(self, number, measurand, value):
        self.note(self.pick(number), measurand=measurand, set={"value": value})

    @precondition(lambda self: len(self.laboratories) - len(self.withdrawn) > 3)
    @rule()
    def withdraw(self):
        name = self.pick(-1)
        self.note(name, withdraw=True)
        self.withdrawn.add(name)

    @rule(number=picks)
    def rename(self, number):
        known = [*self.laboratories, *MEASURANDS]
        names = self.names[known[number % len(known)]]
        names.append(f"{names[0]} {'I' * len(names)}")
        self.is_changed = True

    @rule(setting=st.sampled_from([{"k": 3}, {"exclusion": "largest_en"}, {"exclusion": "none"}]))
    def change_a_setting(self, setting):
        if self.side != "references" or "k" in setting:
            self.is_changed |= self.analysis | setting != self.analysis
            self.analysis |= setting

    @rule()
    def change_the_side_table(self):
        self.figure = round(self.figure + 0.03, 2)
        self.is_changed = True

    @precondition(lambda self: self.is_changed)
    @rule()
    def issue(self):
        self.save()
        folder = issue_in_words(self.root, "draft_a")
        self.last, self.is_changed = folder.name, False
        self.frozen |= digests(visible_files(folder), self.root)
        loaded = LoadedComparison(self.root)
        self.issued = self.facts(loaded.tables(loaded.history.version("draft_a")))
        self.issued_figure, self.issued_analysis = self.figure, dict(self.analysis)
        self.issued_codes = self.codes()
        for path in visible_files(folder):
            self.assert_no_name(path.name + path.read_text(encoding="utf-8"))

    def first_name(self, name):
        return name.split(" ")[0]

    def codes(self):
        rows = read_csv(self.root / "codes.csv").itertuples() if self.is_coded else ()
        return {(self.first_name(row.participant), row.code) for row in rows}

    def keys(self, table):
        names = [name for name in ("measurand", "participant") if name in table]
        return [tuple(map(self.first_name, key)) for key in table[names].values]

    def facts(self, tables):
        """Return what must not move unnoticed, by the table that accounts for it."""
        columns = {
            "changes": tables.results.assign(fact=tables.results["value"].astype(float)),
            "reference_changes": tables.reference_values.assign(
                fact=tables.reference_values["value"].astype(float)
            ),
            "verdict_changes": tables.equivalence.assign(
                fact=(tables.equivalence["en"].abs() > 1).astype(float)
            ),
        }
        return {
            name: dict(zip(self.keys(table), table["fact"].fillna(0), strict=True))
            for name, table in columns.items()
        }

    def assert_no_name(self, text):
        assert not [name for name in ANIMALS if self.is_coded and name in text]

    @invariant()
    def the_record_is_whole(self):
        self.save()
        assert self.frozen.items() <= digests(visible_files(self.root), self.root).items()
        loaded = LoadedComparison(self.root)
        loaded.keep_codes()
        version = loaded.history.version("draft_b")
        if self.last:
            self.assert_accounted(loaded.tables(version))
            assert len(self.codes()) == len(dict(self.codes()))
            assert self.issued_codes <= self.codes()
        published = loaded.to_publish(version)
        view = ComparisonView(loaded.comparison, published, loaded.anonymiser)
        report = compose_report(TemplateSet(self.root), view, version, self.root / "figures", {})
        self.assert_no_name(as_text(report.body) + repr(as_files(published)))

    def assert_accounted(self, tables):
        def since(name):
            table = getattr(tables, name)
            return table[table["after"] == self.last] if len(table) else table

        for name, now in self.facts(tables).items():
            before = self.issued[name]
            moved = {key for key in now.keys() & before if not math.isclose(now[key], before[key])}
            moved |= now.keys() ^ before.keys() if name == "changes" else set()
            assert moved <= set(self.keys(since(name))), name
        subjects = set(since("other_changes").get("subject", []))
        is_withheld = self.is_coded and self.side == "cmc"
        assert self.figure == self.issued_figure or is_withheld or self.side in subjects
        assert "tables" not in subjects
        assert "unexplained" not in set(since("changes").get("action", []))
        settings_then, settings_now = (
            {"exclusion": "none"} | analysis for analysis in (self.issued_analysis, self.analysis)
        )
        assert (settings_then != settings_now) == bool(len(since("setting_changes")))


class LifetimeInTheApp(Lifetime):
    """The same lives, with every change made through the pages."""

    client = None

    def put(self, files):
        if not self.client:
            write(self.root, {"comparison.yaml": "{format: 1, id: T-1, title: T, pilot: Pilot}"})
            self.client = opened(self.root)
        # A correction is tried when it is saved, so what it needs comes first.
        for name in sorted(files, key=lambda name: name == "corrections.yaml"):
            if name.startswith("submissions/"):
                self.client.post("/files", files={"files": (name, files[name])})
            elif name == "corrections.yaml":
                self.enter_corrections()
            elif name.endswith(".csv"):
                rows = [line.split(",") for line in files[name].splitlines()]
                grid = {"width": len(rows[0]), "f:cell": [cell for row in rows for cell in row]}
                self.send_form("/table", name, grid)
            else:
                self.send_form("/edit", name, {"text": files[name]})

    def send_form(self, path, name, typed):
        form = fields(self.client.get(path, params={"file": name}), path)
        assert self.client.post(path, data=form | typed).status_code == 200

    def enter_corrections(self):
        while self.entries:
            entry = self.entries.pop(0)
            action = next(name for name in entry if name in ACTIONS)
            typed = {f"f:{key}": value for key, value in entry.items() if key != "set"}
            typed |= {f"f:set/{key}": value for key, value in entry.get("set", {}).items()}
            page = self.client.get("/correct", params=typed | {"look": 1, "action": action})
            assert page.status_code == 200, words(page)
            assert press(self.client, page, "Save the correction", again="on").status_code == 200

    @rule()
    def undo_all_and_redo(self):
        def files():
            return digests(visible_files(self.root), self.root)

        before, page, steps = files(), self.client.get("/history"), 0
        while self.last and 'action="/undo"' in page.text:
            page = self.client.post("/undo", data=fields(page, "/undo"))
            steps += 1
        if self.last:
            assert (
                load_frozen(self.root, self.last).inputs == Folder(self.root).input_digests()
                or self.is_coded
            )
        for _ in range(steps):
            page = self.client.post("/redo", data=fields(page, "/redo"))
        assert files() == before

    @invariant()
    def the_pages_open(self):
        self.save()
        for path in ("/", "/results", "/issue", "/files/all"):
            assert self.client.get(path).status_code == 200


TestLifetime = Lifetime.TestCase
TestLifetime.settings = settings(
    max_examples=int(os.environ.get("PILOTLAB_EXAMPLES", "25")) // 4,
    stateful_step_count=12,
    derandomize=True,
    deadline=None,
    phases=[Phase.generate],  # Shrinking a life would take many minutes.
    report_multiple_bugs=False,
    database=None,
    suppress_health_check=list(HealthCheck),
)


TestLifetimeInTheApp = LifetimeInTheApp.TestCase
TestLifetimeInTheApp.settings = settings(
    TestLifetime.settings, max_examples=TestLifetime.settings.max_examples // 2
)
