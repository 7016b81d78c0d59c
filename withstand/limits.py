"""Sizes past which Withstand refuses at once, so that a mistake does not exhaust time or memory."""

ROWS = 5_000_000
COLUMNS = 1_000
CELLS = 40_000_000
LINE_LENGTH = 32 * 2**20
FILE_BYTES = 256 * 2**20
UNPACKED_BYTES = 512 * 2**20
PRIOR_FILE_BYTES = 4 * 2**20
UNITS = 10**12
SYSTEM_SIZE = 1_000
LOTS = 5_000
MODES = 20
PERIODS = 120
DRAWS = 1_000_000
CHAINS = 64
REPLICATES = 1_000_000
