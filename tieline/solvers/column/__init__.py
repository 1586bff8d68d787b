"""The batch column: its equations, their integration, and the steps of a run."""
