"""Carries an index skew to other strikes and pools, and checks it for arbitrage."""
