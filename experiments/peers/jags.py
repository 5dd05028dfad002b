"""The exponential power posterior in JAGS, which stands in for the papers' OpenBUGS."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from srjax.base.arrays import Floats

# BUGS has no such distribution. A Poisson count of 0 with mean C - log f adds log f instead.
_MODEL = """
model {
  for (i in 1:n) {
    y[i] <- pow(rate * x[i], shape)
    zeros[i] ~ dpois(1000 - (log(shape * y[i] / x[i]) + y[i] + 1 - exp(y[i])))
  }
  shape ~ dgamma(0.001, 0.001)
  rate ~ dgamma(0.001, 0.001)
}
"""


def exp_power_draws(times: Floats, chains: int, draws: int, warmup: int) -> dict[str, Floats]:
    """[chain, draw] arrays of the shape and the rate."""
    script = ['model in "model.bug"', 'data in "data.R"', f"compile, nchains({chains})"]
    script += [f'parameters in "start{chain}.R", chain({chain + 1})' for chain in range(chains)]
    script += ["initialize", f"update {warmup}", "monitor shape", "monitor rate"]
    script += [f"update {draws}", "coda *", "exit"]
    listed, zeros = ",".join(map(str, times)), ",".join("0" * times.size)
    files = {
        "model.bug": _MODEL,
        "data.R": f"n <- {times.size}\nx <- c({listed})\nzeros <- c({zeros})\n",
        "script": "\n".join(script) + "\n",
    }
    for chain in range(chains):
        rng = f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {chain + 1}\n'
        files[f"start{chain}.R"] = f"shape <- {0.7 + 0.1 * chain}\nrate <- 0.0015\n{rng}"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, text in files.items():
            (folder / file).write_text(text)
        subprocess.run(["jags", "script"], cwd=folder, check=True, capture_output=True)
        order = [line.split()[0] for line in (folder / "CODAindex.txt").read_text().splitlines()]
        values = [np.loadtxt(folder / f"CODAchain{c + 1}.txt")[:, 1] for c in range(chains)]
    return dict(zip(order, np.reshape(values, (chains, 2, draws)).swapaxes(0, 1), strict=True))
