import sys

from conwip_opt.cli import run

if __name__ == "__main__":
    sys.exit(run())
