"""From a stage function in JAX to IPOPT in CasADi. Nothing in here knows about cars."""
