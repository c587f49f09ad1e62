"""The stages, by subject: tables and settings in, tables out. A module that defines `STAGE` is a stage."""
