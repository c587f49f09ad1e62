"""The parts of stage `individual`."""
