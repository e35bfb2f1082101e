"""The steps along a race, and where they go."""

from inner.mesh.grading import coarse_mesh_of, default_steps, mesh_of
from inner.mesh.representative import fewest_laps, representative
from inner.mesh.road import road_at
from inner.mesh.steps import MAX_STEPS, Mesh

__all__ = [
    "MAX_STEPS",
    "Mesh",
    "coarse_mesh_of",
    "default_steps",
    "fewest_laps",
    "mesh_of",
    "representative",
    "road_at",
]
