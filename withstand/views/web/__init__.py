"""The local page for stating beliefs."""
