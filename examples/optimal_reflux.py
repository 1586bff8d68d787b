"""Choose the reflux and the cut time by gradient, to recover the most Pse-obj from anthracene oil.

The boil-up is fixed, the product must reach a purity, and the run must end within a time limit.
"""

from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import optax

import tieline as tl

HERE = Path(__file__).parent
HOUR = 3600.0
BOILUP, TIME_LIMIT, PURITY, PRODUCT = 15 / HOUR, 2 * HOUR, 0.55, "Pse-obj"
ITERATIONS = 12

oil = tl.characterize(HERE / "data" / "coal-tar" / "anthracene_oil.csv")
mix = tl.mixture("PR", oil.components)
charge = oil.mass_fractions / [cut.molar_mass for cut in oil.components]  # mol in 1 kg


def distil(reflux_ratios, cut_time, tolerance=1e-6, **end):
    """A fore-cut up to `cut_time`, and then the product up to the time limit or another `end`."""
    steps = [
        {"receiver": "fore-cut", "until": {"time": cut_time}},
        {"receiver": "product", "until": {"time": TIME_LIMIT - cut_time, **end}},
    ]
    for step, ratio in zip(steps, reflux_ratios):
        step.update(reflux_ratio=ratio, boilup=BOILUP, component=PRODUCT)
    column = {"stages": 7, "tray_holdup": 0.02, "condenser_holdup": 0.05}
    return tl.batch_distillation(
        mix, charge=charge, P=101325.0, steps=steps, tolerance=tolerance, **column
    )


def best_cut_time(ratio):
    """At one reflux ratio, the start of the best window that is pure enough, by trying them all."""
    run = distil([ratio, ratio], TIME_LIMIT / 2, remaining=0.1)
    x = run.distillate[:, run.components.index(PRODUCT)]
    product = np.cumsum(np.append(0, np.diff(run.collected) * (x[1:] + x[:-1]) / 2))
    gain, amount = (total[None] - total[:, None] for total in (product, run.collected))
    return run.time[np.where(gain >= PURITY * amount, gain, 0).max(axis=1).argmax()]


def policy(choice):
    """From the moles in each cut and the fore-cut's share of the time, which scale alike."""
    cut_time = TIME_LIMIT * choice[2]
    return BOILUP * jnp.stack([cut_time, TIME_LIMIT - cut_time]) / choice[:2] - 1, cut_time


def outcome(choice):
    """The product's recovery and purity, twice: to differentiate, and to keep."""
    product = distil(*policy(choice), tolerance=1e-4).cuts[1]
    return ((product.recovery, product.purity),) * 2


def report(title, run):
    cut = run.cuts[1]
    print(
        f"{title}: reflux {run.reflux_ratio[0]:.2f}, then {run.reflux_ratio[-1]:.2f} from "
        f"{cut.start / HOUR:.3f} to {cut.end / HOUR:.3f} h; purity {cut.purity:.4f}, recovery "
        f"{cut.recovery:.4f}"
    )


constant = distil([5.0, 5.0], best_cut_time(5.0), cut_purity_below=PURITY)
report("Constant", constant)

fore_cut, product = constant.cuts
choice = jnp.array([fore_cut.amount, product.amount, product.start / product.end])
optimizer = optax.chain(optax.clip_by_global_norm(0.3), optax.sgd(0.15, momentum=0.5))
state = optimizer.init(choice)
for _ in range(ITERATIONS):
    (gain, purer), (_, purity) = jax.jacfwd(outcome, has_aux=True)(choice)
    # Climb along the surface of constant purity, and take a Newton step back to the one required.
    across = purer / (purer @ purer)
    change, state = optimizer.update((gain @ purer) * across - gain, state)
    choice = optax.apply_updates(choice, change) + (PURITY - purity) * across

# Should the purity still be a hair short, the product is closed that much sooner.
best = distil(*policy(choice), cut_purity_below=PURITY)
report("Optimised", best)

(HERE / "output").mkdir(exist_ok=True)
tl.plot.save(tl.plot.batch_compositions(best), HERE / "output" / "optimal_reflux.png")
