"""The baseline that learns nothing."""

from osm_sim._arrays import Set
from osm_sim.harness.policy import Observation, Policy
from osm_sim.harness.registry import register_policy


@register_policy("random")
class RandomBase(Policy):
    """A random base each round, or the union of as many as the setting allows.

    Uniform on uniform, partition and graphic matroids; elsewhere, the items that fit in a random order.
    """

    color = "#999999"

    def act(self, observation: Observation) -> Set:
        return self.setting.constraint._sample_union(self.rng, self.setting.copies)
