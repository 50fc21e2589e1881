"""The box filter for any control-affine system, with no drone in it."""
