"""Data sets, file readers and head-space reduction."""
