"""Learning and scoring the model of closing."""
