"""The steps along a race, and where they go."""

from inner.mesh.grading import mesh_of, representative
from inner.mesh.steps import MAX_STEPS, Mesh, road_at

__all__ = ["MAX_STEPS", "Mesh", "mesh_of", "representative", "road_at"]
