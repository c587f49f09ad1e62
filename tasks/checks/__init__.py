"""The checks of stage `validate`, one module for each kind of input."""
