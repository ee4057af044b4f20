"""Example-based painterly rendering (Nishiyama, Ichino, Nakamura and Kanoh)."""
