import os
import re
import subprocess
from pathlib import Path

import pytest

MANUAL = Path(__file__).parents[3] / "docs" / "cli.md"

# Stand-ins for the command and for Slurm, whose default MaxArraySize allows indexes up to 1000.
STAND_INS = r"""
rosa() {
    if [ "$1" = plan ]; then seq "$TASKS"; else echo "$1 ${3:-}" >> ran; fi
}
sbatch() {
    local indexes=0-0 script="${*: -1}"
    while [ $# -gt 0 ]; do [ "$1" = --array ] && indexes=$2; shift; done
    [ "${indexes#*-}" -le 1000 ] || { echo "Invalid job array specification" >&2; return 1; }
    for SLURM_ARRAY_TASK_ID in $(seq 0 "${indexes#*-}"); do eval "$script"; done
    echo 1
}
"""


@pytest.mark.parametrize("tasks", [1, 1203])
def test_the_slurm_recipe_runs_each_task_once(tasks: int, tmp_path: Path) -> None:
    (recipe,) = re.findall(r"With Slurm.*?```sh\n(.*?)```", MANUAL.read_text(), re.DOTALL)
    environment = {"PATH": os.environ["PATH"], "TASKS": str(tasks)}
    subprocess.run(["bash", "-ec", STAND_INS + recipe], cwd=tmp_path, env=environment, check=True)
    *parts, last = (tmp_path / "ran").read_text().splitlines()
    assert sorted(parts) == sorted(f"build-part {task}" for task in range(tasks))
    assert last == "commit "
