import sys

from withstand.cli import main

sys.exit(main())
