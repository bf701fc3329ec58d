"""The public way to set cards."""

from conwip_opt.design.cards.explain import Explainer
from conwip_opt.design.cards.probe import Judges
from conwip_opt.design.cards.rules import rule_for
from conwip_opt.design.goals import CycleTimeLimits, Goal
from conwip_opt.errors import InfeasibleError
from conwip_opt.evaluators.methods import checked_method, checked_seed
from conwip_opt.evaluators.protocol import Method
from conwip_opt.plant.model import Plant, checked_plant
from conwip_opt.plant.network import Network
from conwip_opt.results.design import Design


def set_cards(plant: Plant, goal: Goal | None = None, method: Method = "auto", seed: int = 0) -> Design:
    """The best card count for each line.

    Args:
        plant: The plant. Its own cards, if any, are only shown for comparison.
        goal: What the cards are for; by default the plant's cycle-time limits.
        method: With "auto", the exact solver or simulation decides. "approx" is the paper's algorithm.
        seed: Fixes the random numbers.

    Raises:
        InfeasibleError: No cards meet the goal. The message gives the nearest goal that can be met.
    """
    method, seed = checked_method(method), checked_seed(seed)
    rule, notes = rule_for(checked_plant(plant), CycleTimeLimits() if goal is None else goal, method)
    judges = Judges(Network.of(plant), method, seed)
    choice = rule.decide(judges)
    if not choice.feasible:
        raise InfeasibleError(rule.shortfall(judges, choice))
    explainer = Explainer(rule, method, seed)
    return explainer.design(plant, choice, explainer.today(plant), notes)
