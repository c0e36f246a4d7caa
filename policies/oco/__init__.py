"""Online convex learners over a base polytope: a geometry, a step size and an update rule."""
