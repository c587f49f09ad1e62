"""The `cedant` command. Each command imports what it needs when it runs, so that help and audits start quickly."""
