"""Sets up .venv on first use, then starts Railslot or its tests.

This file keeps to syntax that every Python understands, so that an old one gets the message.
"""

import os
import sys

OLDEST = (3, 11)

if __name__ == "__main__":
    if sys.version_info < OLDEST:
        sys.stderr.write(
            "Railslot needs Python 3.11 or later, but this is Python "
            + sys.version.split()[0]
            + ". Install a newer one, and run this command with it.\n"
        )
        sys.exit(2)
    sys.path.insert(0, os.path.dirname(os.path.dirname(os.path.realpath(__file__))))  # noqa: PTH120
    from installer.launch import main

    sys.exit(main(sys.argv[1:]))
