"""Many runs: ensembles, comparisons, sweeps, calibration, screening and their folders."""
