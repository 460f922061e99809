"""Makes comparison folders with any mixture of features, from a model in which nobody is biased.

The errors are drawn as each feature says that they arise, and nothing here calls pilotlab. So the
folders serve both the tests of properties and the simulation of coverage.
"""

import copy
import csv
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import yaml

LEVEL, TAU, U_ARTEFACT, SLOPE = 1000.0, 2.0, 0.8, 3.0
R_LINK, R_LOOPS, R_TRACEABLE, R_OWN, DOF = 0.6, 0.5, 0.5, 0.6, 4
ALPHA, U_ALPHA, U_ROOM = 2.0, 0.4, 0.1  # The results change by so many µg for each kelvin.
NAMES = ["Pilot", "Bravo", "Carol", "Delta", "Echo", "Fox", "Golf", "Hotel", "India", "Kilo"]
_FEW_DRAWS = {"draws": 4000}

# Each feature is a name, with what it sets under `analysis:`.
METHODS = {
    "cut-off": {"cutoff": "auto"},
    "mean": {"reference": "mean"},
    "mean, stated": {"reference": "mean", "mean_uncertainty": "stated"},
    "median": {"reference": "median"},
    "Monte Carlo median": {"reference": "monte_carlo_median", **_FEW_DRAWS},
    "weighted median": {"reference": "weighted_median", **_FEW_DRAWS},
    "linear pool": {"reference": "linear_pool"},
    "power-moderated mean": {"reference": "power_moderated_mean"},
    "Algorithm A": {"reference": "algorithm_a"},
    "Q/Hampel": {"reference": "q_hampel"},
    "DerSimonian-Laird": {"reference": "dersimonian_laird"},
    "Knapp-Hartung": {"reference": "dersimonian_laird", "interval": "modified_knapp_hartung"},
    "Mandel-Paule": {"reference": "mandel_paule"},
    "REML": {"reference": "reml"},
    "adaptive weighted average": {"reference": "adaptive_weighted_average", **_FEW_DRAWS},
    "Gauss-Gauss": {"reference": "gauss_gauss"},
    "Laplace-Gauss": {"reference": "laplace_gauss"},
    "recommended": {"reference": "recommended", **_FEW_DRAWS},
    "one laboratory": {"reference": "assigned", "assigned": {"participant": "Pilot"}},
    "own artefacts": {"reference": "own_artefact"},
    "regression": {"reference": "regression"},
}
RULES = {
    "largest En": {"exclusion": "largest_en"},
    "Birge": {"exclusion": "birge"},
    "consistent subset": {"exclusion": "largest_consistent_subset"},
}
SCHEMES = {
    "combined": {"combine": True},
    "petals": {"combine": True},
    "drift": {"drift": "linear"},
    "drift between runs": {"combine": True, "drift": "between_runs"},
    "mean of runs": {"combine": True, "drift": "mean_of_runs"},
    "artefact uncertainty": {"artefact_uncertainty": f"{U_ARTEFACT} µg"},
    "artefact in weights": {"artefact_uncertainty": f"{U_ARTEFACT} µg", "artefact_in": "weights"},
    "correlations": {},
    "linked loops": {"link_loops": True, "loop_correlation": R_LOOPS},
    "link": {"link": {"comparison": "CCM.M-K0", "correlation": R_LINK}},
    "relative": {"doe": "relative"},
    "leave one out": {"leave_one_out": True},
    "excluded by the pilot": {"exclude": [{"participant": "Echo", "reason": "A fault."}]},
    "few degrees of freedom": {},
    "reduction": {},
}
# These change what a report shows, but no degree of equivalence of the others.
TRIMMINGS = {"limit": {}, "no uncertainty": {}, "CMCs": {}, "curve": {}, "codes": {}}
TRIMMINGS |= {"appendices": {}, "scores": {"sigma_pt": "2 µg"}}
FEATURES = METHODS | RULES | SCHEMES | TRIMMINGS

# The methods for a dark uncertainty get one.
WITH_TAU = {"DerSimonian-Laird", "Knapp-Hartung", "Mandel-Paule", "REML", "Gauss-Gauss"}
WITH_TAU |= {"adaptive weighted average", "Laplace-Gauss", "recommended"}
SIMULATED = {name for name, settings in METHODS.items() if "draws" in settings}


@dataclass
class Folder:
    settings: dict
    tables: dict = field(default_factory=lambda: defaultdict(list))  # rows, by the file's name
    corrections: list = field(default_factory=list)

    @property
    def results(self):
        return self.tables["submissions/results.csv"]

    def copy(self):
        return copy.deepcopy(self)

    def write(self, root):
        (root / "submissions").mkdir(parents=True)
        documents = {"comparison.yaml": self.settings, "corrections.yaml": self.corrections}
        for name, content in documents.items():
            if content:
                (root / name).write_text(yaml.safe_dump(content, allow_unicode=True), "utf-8")
        for name, rows in self.tables.items():
            with (root / name).open("w", encoding="utf-8", newline="") as file:
                writer = csv.DictWriter(file, list(dict.fromkeys(k for row in rows for k in row)))
                writer.writeheader()
                writer.writerows(rows)
        return root


def analysis_of(features):
    """Return the settings of these features together, or None if two set one key differently."""
    analysis = {}
    for name in features:
        for key, value in FEATURES[name].items():
            if analysis.setdefault(key, value) != value:
                return None
    return copy.deepcopy(analysis) if len(set(features) & METHODS.keys()) < 2 else None


def simulated(features, measurands=2, laboratories=8, seed=0):
    return _Simulation(set(features), laboratories, seed).folder(measurands)


@dataclass(frozen=True)
class _Visit:
    name: str
    loop: str
    run: str
    year: float
    artefacts: tuple
    counts: bool = True


class _Simulation:
    def __init__(self, features, count, seed):
        self.features, self.names = features, NAMES[:count]
        self.analysis, self.random = analysis_of(sorted(features)), np.random.default_rng(seed)
        self.combines = self.analysis.get("combine", False)
        self.has_own_artefacts = bool(features & {"own artefacts", "regression"})
        self.u = dict(
            zip(self.names, [1.0, 1.2, 1.5, 0.9, 1.1, 2.0, 1.3, 1.7, 1.4, 1.0], strict=False)
        )
        self.visits = list(self._visits())

    def _visits(self):
        has_loops = "linked loops" in self.features
        for i, name in enumerate(self.names):
            loops = [""] if not has_loops else ["1", "2"] if i < 2 else [str(1 + i % 2)]
            for loop in loops:
                artefacts = self._artefacts(i, name)
                if i == 0 and "drift" in self.analysis:
                    for run, year in (("first", 0.0), ("second", 0.5), ("third", 1.0)):
                        yield _Visit(name, loop, run, year, artefacts, self.combines or year == 0)
                else:
                    yield _Visit(name, loop, "", (i + 0.3) / (len(self.names) + 1), artefacts)

    def _artefacts(self, i, name):
        if self.has_own_artefacts:
            return (f"X{i}a", f"X{i}b") if self.combines else (f"X{i}a",)
        if "petals" in self.features:
            return ("W1", "W2", "W3", "W4") if i == 0 else (("W1", "W2"), ("W3", "W4"))[i % 2]
        return ("W1", "W2") if self.combines else ("",)

    def folder(self, count):
        settings = {"format": 1, "id": "SIM.M-K1", "title": "Simulated", "pilot": "Pilot"}
        folder = Folder(settings | {"unit": "µg", "analysis": self.analysis})
        for i in range(count):
            self._measure(
                f"Mass, {10 * (i + 1)} Hz" if "curve" in self.features else f"m{i + 1}", folder
            )
        if "correlations" in self.features:
            row = {"participant_a": "Bravo", "participant_b": "Carol", "r": R_TRACEABLE}
            folder.tables["correlations.csv"].append(row)
        if "reduction" in self.features:
            folder.settings["reduction"] = {
                "formula": "x - alpha * (T - T0)",
                "inputs": {
                    "alpha": {"value": f"{ALPHA} µg/K", "u": U_ALPHA},
                    "T": {"column": "Temperature", "u": f"{U_ROOM} K"},
                    "T0": {"value": "20 °C", "difference": False},
                },
            }
        self._trim(folder)
        return folder

    def _errors(self):
        """Return each laboratory's error in each loop, and its lasting part, in units of its u."""
        normal, errors = self.random.normal, {}
        lasting = dict(zip(self.names, normal(size=len(self.names)), strict=True))
        share = dict.fromkeys(self.names, R_LOOPS if "linked loops" in self.features else R_LINK)
        if (
            "correlations" in self.features and "Carol" in self.names
        ):  # Carol is traceable to Bravo.
            rho = R_TRACEABLE / share["Bravo"]
            lasting["Carol"] = rho * lasting["Bravo"] + np.sqrt(1 - rho**2) * lasting["Carol"]
        for name, r in share.items():
            for where in ("", "1", "2"):
                errors[name, where] = np.sqrt(r) * lasting[name] + np.sqrt(1 - r) * normal()
        return errors, lasting, share

    def _measure(self, measurand, folder):
        normal, (errors, lasting, share) = self.random.normal, self._errors()
        dark = {name: normal(0, TAU) if self.features & WITH_TAU else 0 for name in self.names}
        is_rough = "few degrees of freedom" in self.features
        misjudged = {
            name: np.sqrt(self.random.chisquare(DOF) / DOF) if is_rough else 1
            for name in self.names
        }
        u_here, is_reduced = {}, "reduction" in self.features
        alpha = normal(ALPHA, U_ALPHA) if is_reduced else 0
        for name, u in self.u.items():
            rows = [
                (visit, artefact)
                for visit in self.visits
                if visit.name == name
                for artefact in visit.artefacts
            ]
            if self.combines:  # The mean of the results has the laboratory's error.
                noise = normal(0, u * np.sqrt(1 - R_OWN), len(rows))
                u_here[name] = u * np.sqrt(R_OWN + (1 - R_OWN) / len(rows))
                deviations = u_here[name] * errors[name, ""] + noise - noise.mean()
            else:
                u_here[name] = u
                deviations = [
                    u * (errors[name, visit.loop] if visit.counts else normal())
                    for visit, _ in rows
                ]
            for (visit, artefact), deviation in zip(rows, deviations, strict=True):
                value = self._true_value(visit, artefact) + deviation + dark[name]
                warmer = normal(0.5, 1.5) if is_reduced else 0
                row = self._row(
                    measurand, visit, artefact, value + alpha * warmer, u * misjudged[name]
                )
                if is_reduced:
                    row["Temperature / °C"] = round(normal(20 + warmer, U_ROOM), 4)
                folder.results.append(row)
        if self.has_own_artefacts:
            self._references(measurand, folder)
        if "link" in self.features:
            self._other_comparison(measurand, lasting, share, u_here, folder)

    def _true_value(self, visit, artefact):
        value = LEVEL + _size_of(artefact) + 7 * (visit.loop == "2")
        value += SLOPE * visit.year if "drift" in self.analysis else 0
        return value + (
            self.random.normal(0, U_ARTEFACT) if "artefact_uncertainty" in self.analysis else 0
        )

    def _row(self, measurand, visit, artefact, value, u):
        row = {
            "participant": visit.name,
            "measurand": measurand,
            "value": round(float(value), 5),
            "u": round(float(u), 5),
            "unit": "µg",
        }
        date = str(np.datetime64("2024-01-01") + round(365 * visit.year))
        further = {"loop": visit.loop, "run": visit.run, "artefact": artefact, "date": date}
        further["contributes"] = "yes" if visit.counts else "no"
        further["u_systematic"] = round(float(u * np.sqrt(R_OWN)), 5) if self.combines else ""
        further["dof"] = DOF if "few degrees of freedom" in self.features else ""
        return row | {key: cell for key, cell in further.items() if cell}

    def _references(self, measurand, folder):
        for artefact in dict.fromkeys(name for visit in self.visits for name in visit.artefacts):
            value = LEVEL + _size_of(artefact)
            row = {
                "artefact": artefact,
                "measurand": measurand,
                "value": round(self.random.normal(value, 0.5), 5),
                "u": 0.5,
                "unit": "µg",
            }
            if "regression" in self.features:
                row |= {
                    "response": round(self.random.normal(value / 100, 0.003), 7),
                    "u_response": 0.003,
                }
            folder.tables["references.csv"].append(row)

    def _other_comparison(self, measurand, lasting, share, u_here, folder):
        """Two laboratories from here, and four others, gave it a weighted mean."""
        linking = self.names[:2]
        u = np.array([*(u_here[name] for name in linking), 1.0, 1.5, 2.0, 1.2])
        x = self.random.normal(size=len(u))
        for i, name in enumerate(linking):
            rho = R_LINK / np.sqrt(share[name])
            x[i] = rho * lasting[name] + np.sqrt(1 - rho**2) * x[i]
        x, variance = x * u, 1 / (u**-2).sum()
        for i, name in enumerate(linking):
            numbers = {
                "D": x[i] - variance * (x / u**2).sum(),
                "u": np.sqrt(u[i] ** 2 - variance),
                "u_reference": np.sqrt(variance),
            }
            row = {"participant": name, "measurand": measurand, "unit": "µg"}
            folder.tables["link.csv"].append(
                row | {key: round(float(number), 5) for key, number in numbers.items()}
            )

    def _trim(self, folder):
        first = folder.results[0]["measurand"]
        last = [
            row
            for row in folder.results
            if (row["participant"], row["measurand"]) == (self.names[-1], first)
        ]
        for row in last if self.features & {"limit", "no uncertainty"} else ():
            row |= {key: "" for key in ("u", "u_systematic", "dof") if key in row}
            row |= {"value": f"<{2 * LEVEL:g}"} if "limit" in self.features else {}
        if "CMCs" in self.features:
            folder.tables["cmc.csv"] += [
                {"participant": name, "cmc": f"{2.2 * u:.2f} µg"} for name, u in self.u.items()
            ]
        if "codes" in self.features:
            folder.settings["codes"] = True
        if "appendices" in self.features:
            folder.settings["report"] = {"appendices": ["bilateral"]}


def _size_of(artefact):
    """Artefacts differ from each other by a few per cent."""
    return sum(map(ord, artefact)) % 13 * 5.0
