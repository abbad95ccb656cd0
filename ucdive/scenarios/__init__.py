"""Two-stage stochastic commitment: several cases that share their on/off decisions."""
