"""The stages: tables and settings in, tables out. A module here that defines `STAGE` is a stage."""
