"""Reserving claim by claim: each open claim goes on as past claims like it did, and late claims repeat past ones.

`histories` holds the data, `development` and `entries` learn from it, and `prospects` draws what one origin has still
to pay.
"""
