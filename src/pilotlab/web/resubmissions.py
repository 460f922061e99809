"""Files that came after others: a second one from a laboratory, or a late one."""

from dataclasses import dataclass
from typing import Literal

from pilotlab.intake.result import Result
from pilotlab.settings.analysis import Key
from pilotlab.web.folder_state import FolderState


@dataclass(frozen=True)
class Resubmission:
    file: str
    action: Literal["resubmit", "add", "replace"]  # the first two are those of a correction
    participant: str = ""
    earlier: str = ""  # the table of several laboratories that it would replace
    differing: int = 0  # of its results


def resubmissions_of(standing: FolderState) -> list[Resubmission]:
    accounted, offers = {own.file for own in standing.corrections}, []
    earlier: dict[str, dict[Key, Result]] = {}
    for name in sorted(standing.submissions, key=lambda own: _time_of(standing, own)):
        results = {own.key: own for own in standing.submissions[name]}
        if name not in accounted and (offer := _offer(standing, name, results, earlier)):
            offers.append(offer)
        earlier[name] = results
    return offers


def _time_of(standing: FolderState, name: str) -> float:
    path = standing.root / name
    return path.stat().st_mtime if path.exists() else 0


def _offer(
    standing: FolderState,
    name: str,
    results: dict[Key, Result],
    earlier: dict[str, dict[Key, Result]],
) -> Resubmission | None:
    whose, issued = {key[0] for key in results}, standing.last_issued_results
    repeated = [] if standing.study else [own for own in earlier if earlier[own].keys() & results]
    if len(whose) == 1 and repeated:
        return Resubmission(name, "resubmit", whose.pop())
    if len(repeated) == 1 and (old := earlier[repeated[0]]).keys() <= results.keys():
        differing = sum(_figures(own) != _figures(old.get(key)) for key, own in results.items())
        return Resubmission(name, "replace", earlier=repeated[0], differing=differing)
    # Runs may be named by their dates only later, so they do not count here.
    if (
        len(whose) == 1
        and issued
        and not {own[:2] for own in results} & {own[:2] for own in issued}
    ):
        return Resubmission(name, "add", whose.pop())
    return None


def _figures(result: Result | None) -> object:
    return result and (result.as_sent, result.unit, result.uncertainty)
