"""Tests of measurements for thermodynamic consistency."""
