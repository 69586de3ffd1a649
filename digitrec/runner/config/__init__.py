"""From YAML and overrides to a validated plan."""
