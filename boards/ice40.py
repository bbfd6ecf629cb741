"""``python -m boards.ice40 build [OPTIONS]`` is ``sdft build ice40 [OPTIONS]``."""

import sys

from slidingdft_cli.launcher import launch

if __name__ == "__main__":
    sys.exit(launch("ice40", sys.argv[1:]))
