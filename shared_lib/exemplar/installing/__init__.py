"""Install, uninstall and diagnose. Standard library only: this runs before anything else is there."""
