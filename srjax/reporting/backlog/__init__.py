"""Open bugs and readiness, as a go/no-go meeting sees them."""
