"""Open bugs and readiness: a model of closing, joined to a forecast of the bugs to come."""
