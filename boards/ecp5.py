"""``python -m boards.ecp5 build [OPTIONS]`` is ``sdft build ecp5 [OPTIONS]``."""

import sys

from slidingdft_cli.launcher import launch

if __name__ == "__main__":
    sys.exit(launch("ecp5", sys.argv[1:]))
