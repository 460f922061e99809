"""Times the hierarchical models against JAGS, on the sets in $PILOTLAB_TEST_FILES/peers."""

import math
import os
import shutil
import subprocess
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from pilotlab.stats.hierarchical import gauss_gauss, laplace_gauss
from pilotlab.stats.sample import Sample

CHAINS, STEPS, BURN_IN = 4, 40_000, 4000
EFFECTS = {
    "Gauss": (gauss_gauss, "dnorm(mu, pow(tau, -2))"),
    "Laplace": (laplace_gauss, "ddexp(mu, sqrt(2) / tau)"),
}
# A result with no degrees of freedom has σ = u, which spares JAGS a node to sample.
MODEL = """model {{
  mu ~ dt(centre, pow(mu_scale, -2), 3)
  tau ~ dt(0, pow(tau_scale, -2), 1) T(0,)
  for (j in 1:n) {{
    lambda[j] ~ {effect}
    x[j] ~ dnorm(lambda[j], pow(sigma[j], -2))
  }}
  for (j in 1:estimated) {{
    sigma[j] ~ dt(0, pow(sigma_scale, -2), 1) T(0,)
    variance[j] ~ dgamma(dof[j] / 2, dof[j] / (2 * pow(sigma[j], 2)))
  }}
  for (j in (estimated + 1):all) {{ sigma[j] <- u[j] }}
  for (j in 1:all) {{
    plain[j] ~ dnorm(mu, pow(sigma[j], -2))
    dark[j] ~ dnorm(mu, 1 / (pow(sigma[j], 2) + pow(tau, 2)))
  }}
}}"""


def _prepare(folder: Path, table: pd.DataFrame, effect: str) -> None:
    x, u = (table[name][table["used"]].to_numpy() for name in ("value", "u"))
    data = {
        "n": len(x),
        "all": len(table),
        "estimated": (table["used"] & np.isfinite(table["dof"])).sum(),
        "x": x,
        "u": table["u"],
        "variance": u**2,
        "dof": table["dof"].clip(upper=1e5),
        "centre": x.mean(),
        "mu_scale": x.std(ddof=1) / math.sqrt(3),
        "tau_scale": 1.4826 * np.median(np.abs(x - np.median(x))),
        "sigma_scale": np.median(u),
    }
    lines = (
        f'"{name}" <- c({", ".join(map(str, np.ravel(array)))})' for name, array in data.items()
    )
    (folder / "data.R").write_text("\n".join(lines))
    (folder / "model.bug").write_text(MODEL.format(effect=effect))
    script = f"""model in model.bug
        data in data.R
        compile, nchains({CHAINS})
        initialize
        update {BURN_IN}
        monitor mu
        monitor plain
        monitor dark
        update {STEPS - BURN_IN}
        coda mu
        exit
    """
    (folder / "script").write_text(script)


def against_jags(folder: Path) -> None:
    """JAGS draws every degree of equivalence, but only writes out μ, and nothing is summarised."""
    sets = sorted(Path(os.environ.get("PILOTLAB_TEST_FILES", "."), "peers").glob("*.csv"))
    if not (sets and shutil.which("jags")):
        print("against JAGS: needs the program jags, and PILOTLAB_TEST_FILES")
        return
    for path in sets:
        table = pd.read_csv(path).fillna({"dof": np.inf})
        table = table.assign(used=table["contributes"] == "yes")
        table = table.sort_values(["used", "dof"], ascending=[False, True])
        columns = (table[name].to_numpy()[None] for name in ("value", "u", "used", "dof"))
        sample = Sample(*columns)
        for name, (estimator, effect) in EFFECTS.items():
            _prepare(folder, table, effect)
            start = time.perf_counter()
            subprocess.run(["jags", "script"], cwd=folder, check=True, capture_output=True)
            other = time.perf_counter() - start
            mu = np.concatenate([np.loadtxt(path)[:, 1] for path in folder.glob("CODAchain*.txt")])
            work = partial(estimator, sample, prior="student")
            ours, fit = min(timeit.repeat(work, number=1, repeat=5)), work()
            print(
                f"{path.stem}, {name}: {1000 * ours:.1f} ms, JAGS {other:.2f} s,"
                f" {other / ours:.0f} times; {abs(mu.mean() - fit.y[0]) / fit.u_y[0]:.3f} u apart"
            )
