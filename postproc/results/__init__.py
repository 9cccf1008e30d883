"""The typed results. Field names are the keys of results.json; docs/results.md gives each one's meaning and unit."""
