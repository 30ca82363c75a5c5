"""Runs the contract suite again, on another server or with another client."""

import os
import subprocess
import sys
from pathlib import Path

SUITES = (
    "tests/stores/contract",
    "tests/writing/test_import_exactly.py",
    "tests/writing/test_import_changes.py",
    "tests/layer",
)


def assert_contract_holds(url, **environment):
    arguments = [
        *SUITES,
        "-q",
        "--tb=short",
        "-k",
        "elasticsearch or exactly.py or changes.py or layer",
        "-m",
        "not thorough and not slow",
    ]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", *arguments],
        cwd=Path(__file__).parents[3],
        env=os.environ | {"COHESIVE_ES_TEST_URL": url} | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-8_000:] + done.stderr[-2_000:]
