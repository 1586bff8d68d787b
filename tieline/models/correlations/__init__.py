"""Pure-component functions of temperature."""
