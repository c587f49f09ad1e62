"""All that imports Prefect. Importing this package first turns its telemetry off."""

from cedant.flows.environment import prepare_environment

prepare_environment()
