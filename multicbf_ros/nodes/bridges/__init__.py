"""Nodes between the filter and what flies its commands."""
