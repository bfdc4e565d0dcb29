"""The examples in the manual run."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT


def examples(page):
    return re.findall(r"^```python\n(.*?)^```$", (ROOT / page).read_text(), re.MULTILINE | re.DOTALL)


@pytest.fixture(autouse=True)
def with_scenes(in_empty_folder):
    Path("scenes").symlink_to(ROOT / "scenes")


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_run_in_order(page):
    scripts = [example for example in examples(page) if not example.startswith("# test_")]
    assert scripts
    names = {}
    for number, script in enumerate(scripts, start=1):
        exec(compile(script, f"example {number} of {page}", "exec"), names)


def test_the_pytest_file_judges_f3d(tmp_path):
    (file,) = [example for example in examples("docs/python.md") if example.startswith("# test_f3d.py")]
    Path("test_f3d.py").write_text(file)
    command = [sys.executable, "-m", "pytest", "-q", "test_f3d.py"]
    process = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"TMPDIR": str(tmp_path)})
    assert "2 passed, 1 xfailed" in process.stdout, process.stdout + process.stderr
    assert process.returncode == 0
