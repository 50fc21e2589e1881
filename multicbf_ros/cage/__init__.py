"""The room's geometry, with no dynamics."""
