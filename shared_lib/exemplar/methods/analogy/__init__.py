"""Image Analogy: learn what an example changes, and copy what cannot be learnt."""
