"""The system file: TOML that lists components, stresses, blocks and tests of blocks."""

from withstand.systems.file.entries import Entry
from withstand.systems.file.parse import FORMAT, BlockTest, SystemFile, load, loads

__all__ = ["FORMAT", "BlockTest", "Entry", "SystemFile", "load", "loads"]
