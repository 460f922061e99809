"""Which version a stage's target means today."""

from dataclasses import dataclass, replace

from pilotlab.errors import UnlocatedError, choices
from pilotlab.folder import STAGE_NAMES, STAGES, Folder, Stage
from pilotlab.history.frozen import issued_versions, load_frozen
from pilotlab.history.renaming import Aliases
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.history import (
    PROTOCOL_NAME,
    Correction,
    IssuedVersion,
    load_corrections,
    stage_of,
)

_FIRST: dict[Stage, str] = {"draft_a": "A.1", "draft_b": "B.1", "final_report": "Final"}


@dataclass(frozen=True)
class Version:
    name: str
    earlier: tuple[IssuedVersion, ...] = ()
    entry: IssuedVersion | None = None  # its own line in versions.yaml, once it is issued
    is_proficiency: bool = False  # its drafts are preliminary reports

    @property
    def stage(self) -> Stage:
        return stage_of(self.name)

    @property
    def label(self) -> str:
        return label_of(self.name, self.is_proficiency)

    @property
    def frozen(self) -> bool:
        return bool(self.entry and self.entry.frozen)

    @property
    def follows_final(self) -> bool:
        return any(entry.stage == "final_report" for entry in self.earlier)

    def worded_for(self, comparison: Comparison) -> "Version":
        return replace(self, is_proficiency=comparison.is_proficiency)

    @property
    def previous(self) -> "Version":
        return Version(
            self.earlier[-1].version, self.earlier[:-1], self.earlier[-1], self.is_proficiency
        )


def label_of(name: str, is_proficiency: bool) -> str:
    if PROTOCOL_NAME.fullmatch(name):
        return f"{'Protocol' if is_proficiency else 'Technical Protocol'} {name}"
    if stage_of(name) != "final_report":
        return f"Preliminary Report {name}" if is_proficiency else f"Draft {name}"
    revision = _number(name) - 1
    return f"Final Report, revision {revision}" if revision > 0 else "Final Report"


def _number(name: str) -> int:
    return int(name.partition(".")[2] or 1)


def stage_in_progress(issued: list[IssuedVersion]) -> Stage:
    return issued[-1].stage if issued else STAGES[0]


class History:
    """The versions issued so far and the corrections between them."""

    def __init__(self, folder: Folder, comparison: Comparison | None = None) -> None:
        """With the `comparison`, corrections may name laboratories and measurands by aliases."""
        self.folder = folder
        self.issued = issued_versions(folder.root)
        corrections = load_corrections(folder.root, self.issued)
        self.corrections = [correction.with_agreement() for correction in corrections]
        if comparison:
            self.corrections = list(map(Aliases(comparison).in_correction, self.corrections))

    def version(self, stage: Stage) -> Version:
        """The stage's last version if that still stands, or else its next."""
        so_far = tuple(v for v in self.issued if STAGES.index(v.stage) <= STAGES.index(stage))
        of_stage = [entry for entry in so_far if entry.stage == stage]
        if not of_stage:
            return Version(_FIRST[stage], so_far)
        if len(so_far) < len(self.issued) or not self.changed_since(of_stage[-1]):
            return Version(of_stage[-1].version, so_far[:-1], of_stage[-1])
        number = max(_number(entry.version) for entry in of_stage) + 1
        return Version(f"{_FIRST[stage].partition('.')[0]}.{number}", so_far)

    def named(self, name: str) -> Version:
        """A version by its name, or a stage's current one by the stage's name or letter."""
        current = [self.version(stage) for stage in STAGES]
        known = {version.name: version for version in current}
        for i, entry in enumerate(self.issued):
            known[entry.version] = Version(entry.version, tuple(self.issued[:i]), entry)
        for version in current:
            known.setdefault(version.name.partition(".")[0], version)
            known[version.stage] = version
        bare = (
            name.removeprefix("Draft ").removeprefix("Preliminary Report ").removesuffix(" Report")
        )
        bare = STAGE_NAMES.get(bare, bare)
        if bare not in known:
            raise UnlocatedError(f"there is no version '{name}'.", choices(name, known))
        return known[bare]

    def changed_since(self, entry: IssuedVersion) -> bool:
        if entry.frozen:
            return (
                load_frozen(self.folder.root, entry.version).inputs != self.folder.input_digests()
            )
        return any(correction.after == entry.version for correction in self.corrections)

    def corrections_before(self, version: Version) -> list[Correction]:
        passed = {None, *(entry.version for entry in version.earlier)}
        return [correction for correction in self.corrections if correction.after in passed]
