"""Runs the proof checker VeriPB, if it is installed. `.ci/run` installs it."""

import math
import os
import re
import shutil
import subprocess

import pytest

needs_veripb = pytest.mark.skipif(not shutil.which("veripb"), reason="needs `cargo install veripb --locked`")


def verified_bounds(name, timeout=None):
    """The lower and upper bound that VeriPB confirms, or None if it rejects the proof."""
    command = ["veripb", "--force-checked-deletion", f"{name}.opb", f"{name}.pbp"]
    environment = os.environ | {"RUST_BACKTRACE": "0"}  # A backtrace takes longer than a small proof.
    done = subprocess.run(command, capture_output=True, text=True, timeout=timeout, env=environment)
    if done.returncode:
        assert "Verification error" in done.stderr, done.stderr  # and not one of syntax
        return None
    assert "Warning" not in done.stdout + done.stderr
    bounds = re.search(r"^s VERIFIED BOUNDS (\S+) <= obj <= (\S+)$", done.stdout, re.MULTILINE).groups()
    return tuple(math.inf if bound == "INF" else int(bound) for bound in bounds)
