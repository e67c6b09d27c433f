"""The scorecard: every response on every design, and the real sets, pooled into a few figures."""
