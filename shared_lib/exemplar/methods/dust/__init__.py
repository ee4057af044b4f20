"""Find dust, hairs, scratches and cracks."""
