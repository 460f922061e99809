"""A comparison folder, read once, from which any version can be computed."""

from collections.abc import Sequence
from pathlib import Path

from pilotlab.analysis.evaluate import evaluate
from pilotlab.errors import Diagnostics, InputError
from pilotlab.folder import Folder
from pilotlab.history.cleaning import Cleaner
from pilotlab.history.renaming import Aliases
from pilotlab.history.version_tables import VersionTables
from pilotlab.history.versions import History
from pilotlab.intake.submissions import read_submissions, submitted_files
from pilotlab.intake.trials import with_advice_tried
from pilotlab.settings.comparison import Comparison, load_comparison
from pilotlab.settings.history import Correction
from pilotlab.settings.yaml_file import encoding_warnings
from pilotlab.tables.catalogue import Tables


class LoadedComparison(VersionTables):
    def __init__(
        self,
        root: Path,
        comparison: Comparison | None = None,
        diagnostics: Diagnostics | None = None,
        tried: Sequence[Correction] = (),
    ) -> None:
        """`tried` are further corrections that the app tries out, and that are not saved yet."""
        diagnostics = diagnostics or Diagnostics()
        comparison = comparison or load_comparison(root)
        history = submissions = None
        with diagnostics.collecting():
            history = History(Folder(root), comparison)
            history.corrections += map(Aliases(comparison).in_correction, tried)
        with diagnostics.collecting():
            submissions = read_submissions(root, comparison, diagnostics)
        if history is None or submissions is None:
            raise InputError(*dict.fromkeys(diagnostics.errors))
        diagnostics.warnings += encoding_warnings(root)
        cleaner = Cleaner(comparison, submissions, history.corrections, diagnostics)
        try:
            clean = cleaner.clean(root)
        except InputError as error:
            files, untried = submitted_files(root), set(error.problems)
            problems = with_advice_tried(error.problems, files, comparison)
            diagnostics.errors = [e for e in diagnostics.errors if e not in untried] + problems
            raise InputError(*problems) from None
        super().__init__(comparison, history, clean, diagnostics)
        self.submissions, self.results = submissions, cleaner.results

    def before_trial(self) -> Tables:
        """Evaluate without the corrections that are only tried, and the files that they name."""
        saved = [correction for correction in self.history.corrections if correction.line]
        results = self.clean.snapshot_after(saved).checked()
        return evaluate(results, self.comparison, self.supporting)
