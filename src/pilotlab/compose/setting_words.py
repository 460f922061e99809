"""Says in a reader's words what a setting is, and what its value means."""

from pilotlab.compose.wording import as_words
from pilotlab.settings.estimators import ESTIMATORS

_NAMES = {
    "reference": "method for the reference value",
    "exclusion": "rule for excluding results",
    "k": "coverage factor",
    "cutoff": "least uncertainty in the weights",
    "mean_uncertainty": "source of the mean’s uncertainty",
    "mean_doe": "formula for the uncertainty of a deviation from the mean",
    "draws": "number of simulated sets",
    "seed": "seed of the simulation",
    "interval": "kind of coverage interval",
    "prior": "prior distribution",
    "leave_one_out": "comparison of each result with the others alone",
    "assigned": "assigned value",
    "assigned: value": "assigned value",
    "assigned: u": "standard uncertainty of the assigned value",
    "assigned: U": "expanded uncertainty of the assigned value",
    "assigned: k": "coverage factor of the assigned value",
    "assigned: participant": "laboratory that gives the assigned value",
    "artefact_uncertainty": "allowance for instability",
    "artefact_in": "place of the allowance for instability",
    "combine": "combination of each laboratory’s results",
    "own_correlation": "correlation between one laboratory’s results",
    "drift": "model of drift",
    "link_loops": "joint evaluation of the loops",
    "loop_correlation": "correlation between the loops",
    "link: comparison": "comparison that is linked to",
    "link: correlation": "correlation between a linking laboratory’s two results",
    "link: laboratories": "choice of linking laboratories",
    "doe": "form of the degrees of equivalence",
    "relative_unit": "unit of relative values",
    "sigma_pt": "standard deviation for proficiency assessment",
    "score": "score that gives the signals",
    "inhomogeneity_in": "place of the allowance for inhomogeneity",
    "contributing_run": "run that counts",
    "subtract_nominal": "subtraction of the nominal value",
    "nominal": "nominal value",
    "measured": "date of measurement",
}
_VALUES = {
    "reference": {name: f"the {estimator.title}" for name, estimator in ESTIMATORS.items()}
    | {
        "algorithm_a": "Algorithm A",
        "q_hampel": "the Q/Hampel method",
        "dersimonian_laird": "the DerSimonian-Laird mean",
        "mandel_paule": "the Mandel-Paule mean",
        "reml": "the REML mean",
        "assigned": "an independent source",
        "own_artefact": "a given value for each artefact",
        "regression": "a line through the comparator’s responses",
    },
    "exclusion": {
        "largest_en": "dropping the result with the largest |En| in turn",
        "birge": "dropping results until the Birge test is passed",
        "largest_consistent_subset": "keeping the largest consistent subset",
    },
    "drift": {
        "linear": "a straight line",
        "between_runs": "interpolation between the pilot’s runs",
        "mean_of_runs": "the mean of the pilot’s neighbouring runs",
    },
    "artefact_uncertainty": {"repeats": "the scatter of the pilot’s repeats"},
    "artefact_in": {"doe": "the degrees of equivalence", "weights": "the weights"},
    "score": {
        "z_prime": "z′",
        "z_or_z_prime": "z or z′",
        "zeta": "ζ",
        "en": "En",
        "d_percent": "D %",
    },
    "sigma_pt": {"robust": "the robust standard deviation", "horwitz": "the Horwitz function"},
}


def setting_name(setting: str) -> str:
    *above, last = setting.split(": ")
    plain = " of the ".join(map(as_words, [last, *reversed(above)]))
    return _NAMES.get(setting, plain)


def setting_value(value: str, setting: str) -> str:
    is_keyword = value.isidentifier() and value.islower()
    return _VALUES.get(setting, {}).get(value, as_words(value) if is_keyword else value)
