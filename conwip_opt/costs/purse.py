"""The questions that a search puts to the cost model."""

import hashlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyo

from conwip_opt.costs.menus import OptionMenu
from conwip_opt.costs.model import CostModel, settings, solved_plan, total_spend
from conwip_opt.costs.relaxation import Cut, Wip, add_interval
from conwip_opt.costs.solver import minimise
from conwip_opt.costs.space import DesignSpace, Plan
from conwip_opt.errors import PlantError

_TOLERANCE = 1e-6


class Bounded(NamedTuple):
    """A bound on every allowed plan, and a plan that comes close to it."""

    bound: float
    plan: Plan | None


class Purse:
    """Works on a copy of the cost model, so the user's own is never changed."""

    def __init__(self, space: DesignSpace, cost_model: CostModel | None) -> None:
        if cost_model is not None and not isinstance(cost_model, CostModel):
            raise PlantError(f"cost_model must be a CostModel, not a {type(cost_model).__name__}")
        own = CostModel(space.plant)
        if cost_model is not None and _offers(cost_model._space) != _offers(space):
            raise PlantError("cost_model was built for a plant with other offers")
        self._space, self._model = space, (cost_model or own).model.clone()
        for objective in self._model.component_data_objects(pyo.Objective):
            objective.deactivate()
        self._money = (
            max((high - low for low, high in (menu.spend_range for menu in space.menus)), default=0.0) or 1.0
        )
        self._variables = list(self._model.component_data_objects(pyo.Var))
        self._constraints = list(self._model.component_data_objects(pyo.Constraint, active=True))
        self._has_own_variables = len(self._variables) > len(list(own.model.component_data_objects(pyo.Var)))
        added = _statement(self._model) - _statement(own.model)
        self.is_constrained = bool(added)
        self.fingerprint = hashlib.sha256("\n".join(sorted(added)).encode()).hexdigest()
        self._allowed: dict[Plan, bool] = {}

    def allows(self, plan: Plan) -> bool:
        """Whether a plan meets the user's own constraints."""
        if self.is_constrained and plan not in self._allowed:
            self._allowed[plan] = self._check(plan)
        return self._allowed.get(plan, True)

    def nearest(self, proposal: Plan, budget: float) -> Plan | None:
        """The allowed plan within the budget that is closest to a proposal."""
        space = self._space
        if space.affords(proposal, budget) and self.allows(proposal):
            return proposal
        # Aim at the proposal scaled down to the budget, so that no one offer bears the whole cut.
        excess = space.spend(proposal) - space.least_spend
        scale = min(1.0, max(budget - space.least_spend, 0.0) / excess) if excess > 0 else 1.0
        query, misses = self._query(budget), []
        query.miss = pyo.Var(range(len(proposal)), domain=pyo.NonNegativeReals)
        for i, (menu, value) in enumerate(zip(space.menus, proposal, strict=True)):
            block, (low, high) = self._model.offers[i], menu.spend_range
            wanted = menu.spend(value)
            aim = low + (wanted - low) * scale if i in space.speeds else wanted
            gap = (block.spend - aim) / ((high - low) or 1.0)
            query.rules.add(query.miss[i] >= gap)
            query.rules.add(query.miss[i] >= -gap)
            misses.append(query.miss[i])
            if isinstance(menu, OptionMenu):
                misses += [0.1 * taken for number, taken in block.taken.items() if number != value]
        return self._solve(query, pyo.quicksum(misses), 0.05, budget)[1]

    def highest_rate(self, budget: float, wip: Wip, cuts: Sequence[Cut] = ()) -> Bounded | None:
        """A throughput that no allowed plan within the budget can beat. None if no plan can meet `wip`."""
        query = self._query(budget)
        tick = add_interval(query, self._model, self._space, wip, cuts)
        least, plan = self._solve(query, query.interval, 1e-6, budget)
        if least is None:
            return None
        return Bounded((1 + _TOLERANCE) / (least * tick) if least > 0 else float("inf"), plan)

    def least_spend(self, rate: float, wip: Wip) -> Bounded | None:
        """A spend that every allowed plan with this throughput reaches. None if no plan has it."""
        query = self._query(None)
        tick = add_interval(query, self._model, self._space, wip, ())
        if rate:
            query.interval.setub((1 + _TOLERANCE) / (rate * tick))
        least, plan = self._solve(query, query.spend, 1e-6, None)
        return None if least is None else Bounded(max(least * self._money, self._space.least_spend), plan)

    def _query(self, budget: float | None) -> Any:
        """A fresh block for one question. Its variable `spend` ties the offers to the budget."""
        self._model.del_component("conwip_query")
        query = self._model.conwip_query = pyo.Block()
        query.rules = pyo.ConstraintList()
        query.spend = pyo.Var(
            bounds=(None, None if budget is None else min(budget, self._space.most_spend) / self._money)
        )
        query.rules.add(query.spend == total_spend(self._model) / self._money)
        return query

    def _solve(
        self, query: Any, objective: Any, gap: float, budget: float | None
    ) -> tuple[float | None, Plan | None]:
        query.objective = pyo.Objective(expr=objective)
        # The solver never sees a variable that costs nothing and does nothing; it stays as it is today.
        for variable, value in settings(self._model, self._space, self._space.today):
            if not variable.fixed:
                variable.set_value(value, skip_validation=True)
        least = minimise(self._model, gap)
        if least is None:
            return None, None
        plan: Plan | None = solved_plan(self._model, self._space)
        if plan is not None and budget is not None and not self._space.affords(plan, budget):
            plan = self._space.fitted(plan, budget)
        return least, plan

    def _check(self, plan: Plan) -> bool:
        pairs = list(settings(self._model, self._space, plan))
        if not all(_between(value, *((v.value, v.value) if v.fixed else v.bounds)) for v, value in pairs):
            return False
        if self._has_own_variables:
            query = self._query(None)
            for variable, value in pairs:
                if not variable.fixed:
                    query.rules.add(pyo.inequality(value - _TOLERANCE, variable, value + _TOLERANCE))
            return self._solve(query, query.spend, 1.0, None)[0] is not None
        for variable, value in pairs:
            variable.set_value(value, skip_validation=True)
        return all(_between(pyo.value(rule.body), rule.lb, rule.ub) for rule in self._constraints)


def _between(value: float, low: float | None, high: float | None) -> bool:
    slack = _TOLERANCE * max(1.0, abs(value))
    return (low is None or value >= low - slack) and (high is None or value <= high + slack)


def _offers(space: DesignSpace) -> list[object]:
    return [(m.label, m.today, m.station.machines, m.station.capacity) for m in space.menus]


def _statement(model: Any) -> set[str]:
    """The model as lines of text."""
    rules = {str(rule.expr) for rule in model.component_data_objects(pyo.Constraint, active=True)}
    variables = model.component_data_objects(pyo.Var)
    return rules | {f"{v.name} in {v.bounds}{f' = {v.value}' if v.fixed else ''}" for v in variables}
