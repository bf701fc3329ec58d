"""Past a limit the command refuses at once, in a process that has little memory and little time."""

import json
import subprocess
import sys

import pytest

import conwip_opt as co
from conwip_opt import limits
from tests.cases import circuit_board_line

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2_000_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
from conwip_opt.cli import main
sys.exit(main(sys.argv[1:]))
"""


def plant(lines=2, stations=1, cards=2, **keys):
    own = [{"name": f"S{i}", "time": 1, **keys} for i in range(stations)]
    return json.dumps(
        {
            "lines": [{"name": f"L{j}", "cards": cards, "stations": own} for j in range(lines)],
            "assembly": {"stations": [{"name": "A", "time": 1}]},
        }
    )


PAST = {
    "file size": (lambda: " " * limits.MAX_FILE_BYTES + plant(), "evaluate", "10"),
    "nesting": (lambda: '{"lines": ' + "[" * 100_000 + "]" * 100_000 + "}", "evaluate", "nest"),
    "lines": (lambda: plant(lines=limits.MAX_LINES + 1), "evaluate", "100"),
    "stations": (lambda: plant(lines=50, stations=50), "evaluate", "2,000"),
    "machines": (lambda: plant(machines=10**9), "evaluate", "100,000"),
    "cards": (lambda: plant(cards=10**12), "evaluate", "200,000"),
    "total cards": (lambda: plant(lines=10, cards=150_000), "evaluate", "1,000,000"),
    "states": (lambda: plant(lines=9, stations=30, cards=9_000), "evaluate --method exact", "10,000,000"),
    "simulated": (lambda: plant(stations=500, cards=100_000, cv=0.5), "evaluate", "5,000,000"),
    "cards for a limit": (plant, "cards --max-cycle-time 1e12", "200,000"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="caps on memory need Linux")
@pytest.mark.parametrize("name", PAST)
def test_past_a_limit(tmp_path, name):
    content, command, stated = PAST[name]
    (tmp_path / "plant.json").write_text(content())
    arguments = [sys.executable, "-c", CAPPED, *command.split(), tmp_path / "plant.json"]
    ran = subprocess.run(arguments, capture_output=True, text=True, check=False)
    assert ran.returncode == 2, ran.stderr
    assert stated in ran.stderr.replace(str(tmp_path), "") and len(ran.stderr) < 2_000


@pytest.mark.parametrize("cv", [1.0, 0.5])
def test_a_line_of_47000_cards_runs_at_its_bottleneck_rate(cv):
    found = co.evaluate(circuit_board_line(cv))
    assert found.throughput == pytest.approx(114, rel=0.004)
    assert sum(station.jobs for station in found.stations) == pytest.approx(47_000)
    assert found.stations[2].jobs == pytest.approx(114 * 1900 / 150, rel=0.02)
