"""The long runs are short by default, and at full size in CI."""

import os


def scaled(quick, full):
    return full if os.environ.get("CI") else quick
