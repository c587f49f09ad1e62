"""Reserving claim by claim: each open claim goes on as past claims like it did, and late claims repeat past ones.

`losses` joins claims into losses, `histories` holds their data, `development` and `entries` learn from it, and
`prospects` draws what one origin has still to pay. `salvage` gives each loss its future recoveries.
"""
