"""A problem as PDDL, and a plan back from it.

unified-planning's own writer does not serve. It renames words such as `at` that a control must use,
it builds every fact that is false, and it fails on conditions that are plainly true or false.
"""

import re
from collections.abc import Hashable, Iterable, Iterator
from typing import Any, Generic, Protocol, TypeVar, cast

from unified_planning.model import (
    Action,
    Effect,
    Fluent,
    FNode,
    InstantaneousAction,
    MinimizeActionCosts,
    Object,
    OperatorKind,
    Parameter,
    Problem,
    Type,
    Variable,
)
from unified_planning.model.fluent import get_all_fluent_exp
from unified_planning.plans import ActionInstance, SequentialPlan

# What `Task` can write, in the words of unified-planning's `ProblemKind`. A metric is accepted, as
# by any satisficing planner, but no search tries to lower it.
FEATURES = (
    "ACTION_BASED",
    "FLAT_TYPING",
    "HIERARCHICAL_TYPING",
    "NEGATIVE_CONDITIONS",
    "DISJUNCTIVE_CONDITIONS",
    "EQUALITIES",
    "EXISTENTIAL_CONDITIONS",
    "UNIVERSAL_CONDITIONS",
    "CONDITIONAL_EFFECTS",
    "FORALL_EFFECTS",
    "STATIC_FLUENTS_IN_BOOLEAN_ASSIGNMENTS",
    "FLUENTS_IN_BOOLEAN_ASSIGNMENTS",
    "PLAN_LENGTH",
    "ACTIONS_COST",
    "STATIC_FLUENTS_IN_ACTIONS_COST",
    "INT_NUMBERS_IN_ACTIONS_COST",
    "REAL_NUMBERS_IN_ACTIONS_COST",
    "UNDEFINED_INITIAL_NUMERIC",
)
FEATURES_VERSION = 3

CONNECTIVES = {
    OperatorKind.AND: "and",
    OperatorKind.OR: "or",
    OperatorKind.NOT: "not",
    OperatorKind.IMPLIES: "imply",
    OperatorKind.EQUALS: "=",
}
QUANTIFIERS = {OperatorKind.EXISTS: "exists", OperatorKind.FORALL: "forall"}


class Named(Hashable, Protocol):
    @property
    def name(self) -> str: ...


T = TypeVar("T", bound=Named)


class Names(Generic[T]):
    """A different PDDL name for each thing of one kind, as near to its own as can be."""

    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self._reserved = set(reserved)
        self._names: dict[T, str] = {}
        self.things: dict[str, T] = {}

    def __call__(self, thing: T) -> str:
        if thing not in self._names:
            stem = re.sub(r"[^a-z0-9_-]", "_", thing.name.lower())
            name = stem = stem if stem[:1].isalpha() else f"x{stem}"
            count = 1
            while name in self.things or name in self._reserved:
                count += 1
                name = f"{stem}_{count}"
            self._names[thing] = name
            self.things[name] = thing
        return self._names[thing]


class Task:
    """The texts of a domain and a problem that have the same plans as `problem`."""

    def __init__(self, problem: Problem) -> None:
        self._source = problem
        self._costs = [m for m in problem.quality_metrics if isinstance(m, MinimizeActionCosts)]
        # A type named `object` is PDDL's own only if all the others come under it.
        roots = [ty for ty in problem.user_types if _parent(ty) is None]
        is_above_all = [cast(Named, root).name.lower() for root in roots] == ["object"]
        self._types = Names[Any]([] if is_above_all else ["object"])
        self._fluents = Names[Fluent](
            [*CONNECTIVES.values(), *QUANTIFIERS.values(), "when", "total-cost"]
        )
        self._actions = Names[Action]()
        self._objects = Names[Object](["and"])
        self._variables = Names[Parameter | Variable]()

        actions = [self._action(action) for action in problem.actions]
        # The only objects to have been given names so far are those that the actions mention.
        constants = list(self._objects.things.values())
        self.domain = self._domain(constants, actions)
        self.problem = self._problem(set(constants))

    def read_plan(self, text: str) -> SequentialPlan:
        """Reads what `clay plan` writes."""
        steps = []
        for line in text.splitlines():
            if line.startswith("("):
                action, *arguments = line[1:-1].split()
                objects = [self._objects.things[name] for name in arguments]
                steps.append(ActionInstance(self._actions.things[action], objects))
        return SequentialPlan(steps, self._source.environment)

    def _domain(self, constants: list[Object], actions: list[str]) -> str:
        types = []
        for ty in self._source.user_types:
            parent = _parent(ty)
            types.append(f"{self._types(ty)} - {self._types(parent) if parent else 'object'}")
        predicates: list[str] = []
        functions = ["(total-cost)"] if self._costs else []
        for fluent in self._source.fluents:
            declaration = _form(self._fluents(fluent), *self._declared(fluent.signature))
            (predicates if fluent.type.is_bool_type() else functions).append(declaration)
        return _block(
            "define (domain task)",
            [
                _block(":types", types),
                _block(":constants", map(self._typed_object, constants)),
                _block(":predicates", predicates),
                _block(":functions", functions),
                *actions,
            ],
        )

    def _problem(self, constants: set[Object]) -> str:
        objects = [item for item in self._source.all_objects if item not in constants]
        goals = [self._expression(goal.simplify()) for goal in self._source.goals]
        sections = [
            "(:domain task)",
            _block(":objects", map(self._typed_object, objects)),
            _block(":init", self._initial_facts()),
            _form(":goal", _block("and", goals)),
        ]
        if self._costs:
            sections.append("(:metric minimize (total-cost))")
        return _block("define (problem task)", sections)

    def _initial_facts(self) -> Iterator[str]:
        values = dict(self._source.explicit_initial_values)
        for fluent, default in self._source.fluents_defaults.items():
            if not default.is_false():
                for term in get_all_fluent_exp(self._source, fluent):
                    values.setdefault(term, default)
        for term, value in values.items():
            if value.is_true():
                yield self._expression(term)
            elif not value.is_false():
                number = value.constant_value()
                written = number if isinstance(number, int) else float(number)
                yield _form("=", self._expression(term), str(written))

    def _action(self, action: Action) -> str:
        assert isinstance(action, InstantaneousAction)
        parameters = _form(*self._declared(action.parameters))
        conditions = [self._expression(condition.simplify()) for condition in action.preconditions]
        effects = [written for effect in action.effects for written in self._effects(effect)]
        # All that matters of a cost is which values it reads: if one is undefined, so is the cost,
        # and the action does not apply.
        for metric in self._costs:
            cost = metric.get_action_cost(action)
            read = () if cost is None else action.environment.free_vars_extractor.get(cost)
            terms = sorted(map(self._expression, read))
            effects += [_form("increase (total-cost)", term) for term in terms]
        return _block(
            f":action {self._actions(action)} :parameters {parameters}",
            [f":precondition {_form('and', *conditions)}", f":effect {_form('and', *effects)}"],
        )

    def _effects(self, effect: Effect) -> Iterator[str]:
        """An assignment adds its fact if the value is true, and deletes it otherwise."""
        fact = self._expression(effect.fluent)
        for value, written in [(effect.value, fact), (effect.value.Not(), _form("not", fact))]:
            condition = effect.condition.And(value).simplify()
            if condition.is_false():
                continue
            if not condition.is_true():
                written = _form("when", self._expression(condition), written)
            if effect.forall:
                written = _form("forall", _form(*self._declared(effect.forall)), written)
            yield written

    def _expression(self, node: FNode) -> str:
        parts = [self._expression(argument) for argument in node.args]
        if node.is_fluent_exp():
            return _form(self._fluents(node.fluent()), *parts)
        if node.is_object_exp():
            return self._objects(node.object())
        if node.is_parameter_exp():
            return f"?{self._variables(node.parameter())}"
        if node.is_variable_exp():
            return f"?{self._variables(node.variable())}"
        if node.is_bool_constant():
            return "(and)" if node.is_true() else "(or)"
        if node.is_iff():
            return _form("and", _form("imply", *parts), _form("imply", *reversed(parts)))
        if node.node_type in QUANTIFIERS:
            variables = _form(*self._declared(node.variables()))
            return _form(QUANTIFIERS[node.node_type], variables, *parts)
        return _form(CONNECTIVES[node.node_type], *parts)

    def _declared(self, variables: Iterable[Parameter | Variable]) -> list[str]:
        return [f"?{self._variables(item)} - {self._types(item.type)}" for item in variables]

    def _typed_object(self, item: Object) -> str:
        return f"{self._objects(item)} - {self._types(item.type)}"


def _parent(ty: Type) -> Type | None:
    return cast(Type | None, cast(Any, ty).father)  # The class of a user's type is private.


def _form(*parts: str) -> str:
    return f"({' '.join(parts)})"


def _block(head: str, parts: Iterable[str]) -> str:
    """A form with a line for each part, so that a warning shows only the part that it is about."""
    return "\n".join([f"({head}", *parts]) + ")"
