"""How the data of the benchmarks is made from its public sources."""
