"""OpenSCAD's STL files as solids that can be intersected."""

import numpy as np
import trimesh
from trimesh.transformations import euler_matrix, translation_matrix

from hardware.tools.render import ENCLOSURE, openscad

# Faces that touch overlap by the rounding of an STL's coordinates. 0.01 mm over a square centimetre is 1 mm³.
TOUCHING_MM3 = 0.5


def movement(shift, turn_deg):
    return translation_matrix(shift) @ euler_matrix(*np.radians(turn_deg), axes="sxyz")


class Model:
    def __init__(self, name, folder, **settings):
        self.path = ENCLOSURE / f"{name}.scad"
        self.folder = folder
        self.settings = settings
        self.echoes = {}

    def render(self, part):
        """The part in its place. A printed one is checked as it lies on the bed."""
        out = self.folder / f"{self.path.stem}-{part}.stl"
        self.echoes = openscad(self.path, out, {"part": part, **self.settings})
        mesh = trimesh.load_mesh(out)
        assert mesh.is_watertight, part
        assert mesh.is_volume, part
        if "bed" in self.echoes:
            assert mesh.body_count == 1, part
            assert abs(mesh.bounds[0][2]) < 0.001, part
            turn_deg, lift = self.echoes["bed"]
            mesh.apply_transform(np.linalg.inv(movement([0, 0, lift], turn_deg)))
        return mesh

    def render_all(self, *parts):
        return {part: self.render(part) for part in parts}


def moved(mesh, shift, turn_deg=(0, 0, 0)):
    return mesh.copy().apply_transform(movement(shift, turn_deg))


def collide(one, other):
    common = trimesh.boolean.intersection([one, other], engine="manifold")
    with np.errstate(all="ignore"):
        return not common.is_empty and common.volume > TOUCHING_MM3


def rod(start, end, diameter):
    return trimesh.creation.cylinder(radius=diameter / 2, segment=[start, end], sections=12)
