"""The `multicbf` command."""
