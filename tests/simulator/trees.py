"""What trees hold, in tCO2e an acre, from a table with species, dbh and tpa."""

import numpy as np

# Jenkins's Table 4, specific gravity, and whether it is a softwood.
SPECIES = {
    "PIST": (-2.5356, 2.4349, 0.34, 1),
    "ACRU": (-1.9123, 2.3651, 0.49, 0),
    "QURU": (-2.0127, 2.4342, 0.56, 0),
}
# Jenkins's Table 6, for hardwoods and then softwoods.
RATIOS = {
    "roots": [(-1.6911, 0.8160), (-1.5619, 0.6614)],
    "foliage": [(-4.0813, 5.8816), (-2.9584, 4.4766)],
    "bark": [(-2.0129, -1.6805), (-2.0980, -1.1432)],
    "stem": [(-0.3065, -5.4240), (-0.3737, -1.8055)],
}
# What a snag keeps in decay classes 1 to 5: Domke's Table 2, and Harmon's Table 6 by wood.
KEPT = {
    "top": [1, 0.5, 0.2, 0.1, 0],
    "bark": [0.92, 0.66, 0.39, 0.21, 0],
    "stem": [1, 1, 1, 1, 1],
    "roots": [1, 0.95, 0.8, 0.65, 0.5],
}
DENSITY = np.array([[0.99, 0.8, 0.54, 0.43, 0.43], [0.97, 1, 0.92, 0.55, 0.55]])
TCO2E_A_KG = 0.5 * 3.664 / 1000
WATER_KG_A_CUBIC_FOOT = 62.43 * 0.45359237


def _traits(trees):
    b0, b1, gravity, wood = np.reshape([SPECIES[name] for name in trees.species], (-1, 4)).T
    return b0, b1, gravity, wood.astype(int)


def parts(trees):
    b0, b1, _, wood = _traits(trees)
    cm = trees.dbh.to_numpy() * 2.54
    above = np.exp(b0 + b1 * np.log(cm)) * TCO2E_A_KG * trees.tpa.to_numpy()
    found = {}
    for part, ratios in RATIOS.items():
        c0, c1 = np.array(ratios)[wood].T
        found[part] = above * np.exp(c0 + c1 / cm)
    return found | {"top": above - found["foliage"] - found["bark"] - found["stem"]}


def live(trees):
    return sum(parts(trees).values())


def dead(snags):
    """ACR 2.1's section 4.3.3.1. A snag has no foliage."""
    decay = snags.decay.to_numpy() - 1
    whole = parts(snags)
    kept = sum(whole[part] * np.array(shares)[decay] for part, shares in KEPT.items())
    return kept * DENSITY[_traits(snags)[3], decay]


def cubic_feet(trees):
    """Of stem wood, as a mill scales it."""
    return parts(trees)["stem"] / TCO2E_A_KG / (_traits(trees)[2] * WATER_KG_A_CUBIC_FOOT)
