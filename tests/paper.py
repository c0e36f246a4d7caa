"""The instances of Si Salem et al. (2024), where their data is at hand. Benchmarks use them too."""

import functools

from support import data_file

import osm_sim as osm


@functools.cache
def functions(name):
    if name == "synthwc":
        return osm.read_functions(data_file("paper/synthwc_pair.csv"))
    if name == "movielens":
        return osm.make_problem("ratings", file=data_file("paper/movielens_ratings.csv"), items=21, users=294).functions
    items, rounds = {"zkc": (34, 100), "epinions": (200, 150)}[name]
    return osm.make_problem(
        "cascades", file=data_file(f"paper/{name}_cascades.csv"), items=items, rounds=rounds
    ).functions


def instance(name, halves=False):
    rank = {"zkc": 4, "epinions": 10, "movielens": 6, "synthwc": 5}[name]
    if halves:
        return functions(name), osm.PartitionMatroid(osm.read_parts(data_file(f"paper/{name}_parts.csv")), rank // 2)
    return functions(name), osm.UniformMatroid(functions(name)[0].n, rank)
