"""From a goal and a plant to the rule that sets its cards."""

from conwip_opt.design.cards.choice import Rule
from conwip_opt.design.cards.climb import Aim
from conwip_opt.design.cards.descent import Limit
from conwip_opt.design.cards.limit_rule import LimitRule
from conwip_opt.design.cards.trade_rules import CapRule, FixedRule, ProfitRule, TargetRule, require_bottleneck
from conwip_opt.design.goals import CycleTimeLimits, FixedCards, Goal, Profit, ThroughputTarget, WipCap
from conwip_opt.errors import InfeasibleError, PlantError
from conwip_opt.evaluators.protocol import Method
from conwip_opt.plant import faults, fields
from conwip_opt.plant.model import Plant, checked_cards, own_cards, per_line, station_labels
from conwip_opt.plant.network import CardCounts, Network
from conwip_opt.results import wording as w

_GOALS = (
    "give lines a max_cycle_time, or choose a goal: CycleTimeLimits (--max-cycle-time), WipCap (--max-wip), "
    "ThroughputTarget (--target-throughput) or Profit (--price)"
)


def default_goal(plant: Plant) -> Goal:
    """The plant's limits, or its cards if it has none."""
    if any(line.max_cycle_time for line in plant.lines):
        return CycleTimeLimits()
    if own_cards(plant) is None:
        raise PlantError(f"nothing says how to set the cards: give every line cards, or {_GOALS}")
    return FixedCards()


def rule_for(plant: Plant, goal: Goal, method: Method) -> tuple[Rule, tuple[str, ...]]:
    """The rule, and notes on what of the plant it leaves unused."""
    if isinstance(goal, CycleTimeLimits):
        return _limit_rule(plant, goal, method), ()
    notes = []
    if any(line.max_cycle_time for line in plant.lines):
        notes.append("The plant's cycle-time limits are not applied under this goal.")
    ones, costs = (1.0,) * len(plant.lines), tuple(line.holding_cost or 0.0 for line in plant.lines)
    uncosted = [repr(line.name) for line in plant.lines if not line.holding_cost]
    rule: Rule
    if isinstance(goal, FixedCards):
        rule = FixedRule(checked_cards(plant, None))
    elif isinstance(goal, WipCap):
        if goal.total < len(ones):
            raise InfeasibleError(
                f"a cap of {w.counted(goal.total, 'card')} leaves a line without one. "
                f"The least cap that can be met is {len(ones)}"
            )
        rule = CapRule(Aim("cap", goal.total, ones))
    elif isinstance(goal, ThroughputTarget):
        if any(costs) and uncosted:
            notes.append(
                f"Line {w.listing(uncosted)} has no holding cost, so cards were counted and not costed."
            )
        aim = Aim("target", goal.rate, ones if uncosted else costs)
        rule = TargetRule(aim, not uncosted, station_labels(plant), plant.time_unit)
    elif isinstance(goal, Profit):
        if uncosted:
            raise PlantError(
                f"profit needs a holding_cost above 0 in every line, and line {w.listing(uncosted)} has none"
            )
        rule = ProfitRule(Aim("profit", goal.price, costs))
        require_bottleneck(Network.of(plant))
    else:
        raise PlantError(f"goal = {goal!r} is no goal: {_GOALS}")
    return rule, tuple(notes)


def worth(rule: Rule, cards: CardCounts, throughput: float) -> float:
    """How good a design that meets the goal is under it. Greater is better."""
    if isinstance(rule, ProfitRule):
        return rule.aim.key(cards, throughput)[0]
    return -rule.aim.cost(cards) if isinstance(rule, TargetRule) else throughput


def _limit_rule(plant: Plant, goal: CycleTimeLimits, method: Method) -> LimitRule:
    def duration(value: object) -> float:
        return fields.positive(fields.in_time_unit(value, plant.time_unit))

    own = [line.max_cycle_time for line in plant.lines]
    times = own if goal.limits is None else per_line(plant, "the cycle-time limit", goal.limits)
    limits = tuple(
        None
        if time is None
        else Limit(
            faults.argument(f"line {line.name!r}: the cycle-time limit", time, duration),
            goal.percentile or line.cycle_time_percentile,
        )
        for line, time in zip(plant.lines, times, strict=True)
    )
    if not any(limits):
        raise PlantError(f"no line has a cycle-time limit: {_GOALS}")
    if method in ("approx", "exact") and any(limit and limit.percentile for limit in limits):
        raise PlantError(f'method "{method}" gives no percentiles of cycle time: use "auto" or "simulation"')
    require_bottleneck(Network.of(plant))
    return LimitRule(limits, tuple(line.name for line in plant.lines), plant.time_unit)
