"""One capacity problem: a plant's offers, a goal, and the means to work on them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any

from conwip_opt.costs.model import CostModel
from conwip_opt.costs.purse import Purse
from conwip_opt.costs.relaxation import Wip
from conwip_opt.costs.space import DesignSpace
from conwip_opt.design.capacity.pace import Pace
from conwip_opt.design.capacity.storage import StoragePlace
from conwip_opt.design.cards.choice import Rule
from conwip_opt.design.cards.limit_rule import LimitRule
from conwip_opt.design.cards.rules import default_goal, rule_for
from conwip_opt.design.cards.trade_rules import CapRule, FixedRule
from conwip_opt.design.goals import Goal
from conwip_opt.design.workers import Progress, Workers, open_workers
from conwip_opt.errors import PlantError
from conwip_opt.evaluators.methods import checked_method, checked_seed
from conwip_opt.evaluators.protocol import Method
from conwip_opt.plant import fields
from conwip_opt.plant.faults import argument
from conwip_opt.plant.model import Plant, checked_plant

_MOST_TRIALS = 1_000_000


@dataclass(frozen=True)
class Problem:
    space: DesignSpace
    purse: Purse
    goal: Goal
    rule: Rule
    method: Method
    seed: int
    trials: int | None
    storage: StoragePlace
    workers: Workers
    pace: Pace
    notes: tuple[str, ...]

    @property
    def wip(self) -> Wip:
        """What the goal tells the bounds."""
        rule = self.rule
        if isinstance(rule, LimitRule):
            return Wip(mean_limits=tuple(x.time if x and not x.percentile else None for x in rule.limits))
        if isinstance(rule, CapRule):
            return Wip(total=int(rule.aim.amount))
        return Wip(cards=rule.cards) if isinstance(rule, FixedRule) else Wip()

    @property
    def effort(self) -> float:
        """How much work the last steps may take: less once the search has been told to stop."""
        return 0.15 if self.pace.is_over else 1.0

    def about(self, budget: float) -> dict[str, Any]:
        """What a stored study must match to be resumed."""
        return {
            "plant": self.space.plant.to_dict(),
            "budget": budget,
            "goal": {"kind": type(self.goal).__name__, **asdict(self.goal)},
            "cost model": self.purse.fingerprint,
        }


@contextmanager
def open_problem(
    plant: Plant,
    goal: Goal | None,
    method: Method,
    seed: int,
    *,
    cost_model: CostModel | None,
    trials: int | None,
    time_limit: float | None,
    storage: StoragePlace,
    jobs: int,
    client: Any,
    progress: Progress | None,
) -> Iterator[Problem]:
    """Check the arguments of a capacity search, and hold its workers while it runs."""
    space, method, seed = DesignSpace(checked_plant(plant)), checked_method(method), checked_seed(seed)
    if not space.menus:
        raise PlantError(
            "no station has capacity on offer: give one an offer such as "
            "capacity = { machine_cost = 80, max_machines = 3 }"
        )
    goal = default_goal(plant) if goal is None else goal
    rule, notes = rule_for(plant, goal, method)
    if trials is not None:
        trials = argument("trials", trials, fields.whole(_MOST_TRIALS))
    pace = Pace(None if time_limit is None else argument("time_limit", time_limit, fields.positive), progress)
    purse = Purse(space, cost_model)
    with open_workers(jobs, client) as workers, pace.catching_ctrl_c():
        yield Problem(
            space, purse, goal, rule, method, seed, trials, storage, workers, pace, (*notes, *space.notes)
        )
