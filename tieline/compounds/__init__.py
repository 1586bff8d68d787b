"""From names to constants and published parameters; pseudo-components."""
