"""A pattern that is compiled late is still a valid one."""

import importlib
import re

from cohesive_base.patterns import late_pattern
from tests.project.test_imports import PACKAGES, imports_of


def test_a_late_pattern_matches_as_a_compiled_one_does():
    assert late_pattern("a+", re.IGNORECASE).findall("bAab a") == ["Aa", "a"]


def test_every_late_pattern_compiles():
    users = [name for name, imported in imports_of(PACKAGES).items() if "cohesive_base.patterns" in imported]
    values = [value for name in users for value in vars(importlib.import_module(name)).values()]
    patterns = [value for value in values if type(value) is type(late_pattern(""))]
    assert len(patterns) > len(users)
    assert all(each.pattern for each in patterns)
