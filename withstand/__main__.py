import sys

from withstand.cli import console

sys.exit(console())
