"""Software reliability on JAX."""
