"""Take the lists of participants and measurands from the results."""

import pandas as pd

from pilotlab.settings.comparison import UNNAMED_PILOT, Comparison
from pilotlab.settings.entries import Measurand, Participant


def with_names_listed(comparison: Comparison, results: pd.DataFrame) -> Comparison:
    """Return the comparison with its results' participants and measurands, if it lists none."""
    first = results.drop_duplicates("measurand")
    pairs = zip(first["measurand"], first["unit"], strict=True)
    measurands = [Measurand(id=name, **({"unit": unit} if unit else {})) for name, unit in pairs]
    participants = [Participant(id=name) for name in results["participant"].unique()]
    data = comparison.model_dump(exclude_unset=True) | {"pilot": UNNAMED_PILOT}
    found = {"participants": participants, "measurands": measurands}
    listed = Comparison(**data | {key: data.get(key) or entries for key, entries in found.items()})
    return listed.changed(pilot=comparison.pilot)
