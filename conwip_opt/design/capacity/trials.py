"""The paper's nested search: Optuna proposes, the cost model keeps to the budget, cards are set inside."""

from collections.abc import Iterator
from typing import Any

import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.trial import TrialState

from conwip_opt.costs.menus import MachineMenu, OptionMenu, SpeedMenu
from conwip_opt.costs.purse import Purse
from conwip_opt.costs.space import DesignSpace, Plan
from conwip_opt.design.capacity.board import Board
from conwip_opt.design.capacity.pace import Pace
from conwip_opt.evaluators.simulation.numbers import derive_seed
from conwip_opt.plant.model import places

STAGE = "Optuna trials"


def run_trials(
    study: optuna.Study,
    board: Board,
    purse: Purse,
    pace: Pace,
    budget: float,
    seeds: list[Plan],
    trials: int,
    seed: int,
) -> Iterator[Plan]:
    """Bring the study up to `trials` finished trials, `seeds` first, and yield the design of each, old or new."""
    space, done = board.space, 0
    distributions = _distributions(space)

    def design(parameters: dict[str, Any]) -> Plan:
        plan = purse.nearest(_proposal(space, parameters), budget) or seeds[0]
        filled = space.fitted(plan, budget)
        return filled if filled is not None and purse.allows(filled) else plan

    for old in study.get_trials(deepcopy=False, states=[TrialState.COMPLETE, TrialState.RUNNING]):
        if old.params.keys() != distributions.keys():  # killed while it was being proposed
            study.tell(old.number, state=TrialState.FAIL)
            continue
        plan = tuple(old.user_attrs["plan"]) if "plan" in old.user_attrs else design(old.params)
        if old.state == TrialState.RUNNING:
            study.tell(old.number, board.choice(plan).score)
        done += 1
        yield plan
    for number in range(done, trials):
        # A sampler seeded for each trial goes on, after a restart, as if there had been none.
        study.sampler = optuna.samplers.TPESampler(
            seed=derive_seed(seed, "trial", number) % 2**32, constant_liar=False
        )
        if number < len(seeds) and not study.get_trials(deepcopy=False, states=[TrialState.WAITING]):
            study.enqueue_trial(_parameters(space, seeds[number]))
        trial = study.ask(distributions)
        plan = design(trial.params)
        choice = board.choice(plan)
        for key, value in {"plan": plan, "spend": space.spend(plan), "cards": choice.cards}.items():
            trial.set_user_attr(key, value)
        study.tell(trial, choice.score)
        yield plan
        pace.tick(STAGE, number + 1, trials)


def _names(space: DesignSpace) -> list[str]:
    everywhere = places(space.plant)
    paths = [everywhere[menu.position].path for menu in space.menus]
    return [path if paths.count(path) == 1 else f"{path} #{i}" for i, path in enumerate(paths)]


def _option_names(menu: OptionMenu) -> list[str | None]:
    return [None, *(option.name for option in menu.options)]


def _distributions(space: DesignSpace) -> dict[str, BaseDistribution]:
    """One parameter an offer: the machines added, the option's name or None, or the time."""
    found: dict[str, BaseDistribution] = {}
    for name, menu in zip(_names(space), space.menus, strict=True):
        if isinstance(menu, MachineMenu):
            found[name] = IntDistribution(0, menu.values[-1])
        elif isinstance(menu, OptionMenu):
            found[name] = CategoricalDistribution(_option_names(menu))
        elif isinstance(menu, SpeedMenu):
            found[name] = FloatDistribution(menu.fastest, menu.slowest)
    return found


def _parameters(space: DesignSpace, plan: Plan) -> dict[str, Any]:
    return {
        name: _option_names(menu)[int(value)] if isinstance(menu, OptionMenu) else value
        for name, menu, value in zip(_names(space), space.menus, plan, strict=True)
    }


def _proposal(space: DesignSpace, parameters: dict[str, Any]) -> Plan:
    values = []
    for name, menu in zip(_names(space), space.menus, strict=True):
        value = parameters[name]
        if isinstance(menu, OptionMenu):
            value = _option_names(menu).index(value)
        elif isinstance(menu, SpeedMenu):
            value = menu.time_for(menu.spend(value))  # off any stretch of a curve that is not on offer
        values.append(value)
    return tuple(values)
