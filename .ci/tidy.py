"""Runs clang-tidy on our C++, as the given build folders compile it.

Most sources are reached through the unity files of the build, so that Eigen is parsed few times.
"""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path


def tidy(job):
    folder, source = job
    command = ["clang-tidy", "--quiet", "--config-file=.clang-tidy", "-p", folder, source]
    run = subprocess.run(command, capture_output=True, text=True)
    print(run.stdout + (run.stderr if run.returncode else ""), end="", flush=True)
    return run.returncode


library, wheel = sys.argv[1:]
jobs = {
    (folder, entry["file"])
    for folder in (library, wheel)
    for entry in json.loads(Path(folder, "compile_commands.json").read_text())
    if folder == library or "bindings.dir" in entry["output"] or "_core_baseline" in entry["output"]
}
with ThreadPoolExecutor(os.cpu_count()) as pool:
    failures = sum(map(bool, pool.map(tidy, sorted(jobs))))
print(f"clang-tidy: {failures} of {len(jobs)} translation units have findings")
sys.exit(failures > 0)
