"""Places each sheet (points, fits, checks and error), then takes the steps across sheets."""
