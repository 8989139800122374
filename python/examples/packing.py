"""The permeability of overlapping spheres at random places, beside the Kozeny-Carman estimate."""

import numpy as np

import prc_lbm

side, radius, voxel = 48, 6.0, 5e-6
centres = np.random.default_rng(seed=1).uniform(0, side, size=(100, 3))
points = np.moveaxis(np.indices((side, side, side)), 0, -1) + 0.5
solid = np.zeros((side, side, side), dtype=bool)
for centre in centres:
    # The nearest periodic image of the sphere.
    offsets = (points - centre + side / 2) % side - side / 2
    solid |= np.linalg.norm(offsets, axis=-1) < radius

result = prc_lbm.permeability(solid, voxel=voxel, solid=True, periodic=True)
print(result)

porosity = result["porosity"]
# The surface per volume of overlapping spheres.
surface = -3 * porosity * np.log(porosity) / (radius * voxel)
print(f"permeability {result['permeability']['x']:.3e} m², Kozeny-Carman {porosity**3 / (5 * surface**2):.3e} m²")
