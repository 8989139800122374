"""The drag of a cylinder in a channel against the Reynolds number. Writes sweep.png."""

import matplotlib.pyplot as plt

import prc_lbm

# The bundled case has a mean inflow of 0.2 and a diameter of 0.1.
reynolds = [5, 10, 20, 30, 40]
changes = {"scheme": None, "domain.cells": [220, 41]}
results = [prc_lbm.run("cylinder", set={**changes, "fluid.viscosity": 0.02 / re}, quiet=True) for re in reynolds]
drag = [result.summary["obstacles"][0]["drag_coefficient"] for result in results]
for re, coefficient in zip(reynolds, drag, strict=True):
    print(f"Re {re:2}: drag coefficient {coefficient:.3f}")

figure, (curve, picture) = plt.subplots(2, height_ratios=[2, 1], layout="constrained")
curve.plot(reynolds, drag, "o-")
curve.set(xlabel="Reynolds number", ylabel="drag coefficient")
fields = results[-1].fields
figure.colorbar(picture.pcolormesh(fields["x"], fields["y"], fields["ux"]), label="ux")
picture.set(aspect="equal", xlabel="x", ylabel="y", title=f"Re {reynolds[-1]}")
figure.savefig("sweep.png", dpi=150)
