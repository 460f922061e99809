"""The names of the tables and figures, for the rules, which must not wait for pandas.

A user's own rule may write any other file into the same folders.
"""

MAIN_TABLES = ("results", "reference_values", "degrees_of_equivalence")  # every report has them
TABLES = (
    "results", "reference_values", "degrees_of_equivalence", "iterations", "iteration_results",
    "stability", "correlations", "bilateral", "links", "linked_degrees_of_equivalence",
    "method_comparison", "method_verdicts", "budgets", "budget_terms", "cmc", "cmc_claims",
    "uncertainty_equations", "model", "model_alternatives", "ratios", "changes",
    "reference_changes", "verdict_changes", "equivalence", "combined", "artefacts",
    "setting_changes", "scores", "precision", "precision_laboratories", "items", "censoring",
    "method_groups",
)  # fmt: skip
FIGURES = (  # how their names begin
    "results", "en", "reference", "deviations", "together", "repeats", "loops", "cmc", "ratio",
    "link", "stability", "distribution", "scores", "youden", "mandel",
)  # fmt: skip
