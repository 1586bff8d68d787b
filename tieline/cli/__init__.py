"""The tieline command: one thin file a subcommand."""
