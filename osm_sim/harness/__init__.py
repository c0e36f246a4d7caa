"""The simulation loop and its contracts, comparators, regret and the policy checker."""
