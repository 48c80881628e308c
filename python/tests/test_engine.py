"""The engine, used through unified-planning, whose own validator checks each plan."""

import io
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import pytest
from unified_planning import shortcuts as up
from unified_planning.engines import LogLevel, PlanGenerationResult, ValidationResultStatus
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.engines.plan_validator import SequentialPlanValidator
from unified_planning.io import PDDLReader
from unified_planning.model import Fluent, InstantaneousAction, Object, Problem, Variable
from unified_planning.plans import SequentialPlan

import up_clay

ROOT = Path(__file__).parents[2]
TOWN = up.UserType("Town")

up_clay.register()


def solve(problem: Problem, timeout: float | None = None, **params: object) -> PlanGenerationResult:
    with up.OneshotPlanner(name="clay", params=params) as planner:
        result: PlanGenerationResult = planner.solve(problem, timeout=timeout)
    assert (result.plan is not None) == (result.status == Status.SOLVED_SATISFICING)
    return result


def steps(problem: Problem, **params: object) -> list[str]:
    """The steps of the plan, which must be valid."""
    result = solve(problem, None, **params)
    assert isinstance(result.plan, SequentialPlan), result.log_messages
    verdict = SequentialPlanValidator().validate(problem, result.plan)
    assert verdict.status == ValidationResultStatus.VALID
    return [str(step) for step in result.plan.actions]


def said(result: PlanGenerationResult) -> str:
    return "".join(entry.message for entry in result.log_messages or [])


def trip(*routes: list[str]) -> Problem:
    """From the first town of the first route to its last."""
    problem = Problem("trip")
    at = problem.add_fluent("at", town=TOWN, default_initial_value=False)
    road = problem.add_fluent("road", start=TOWN, end=TOWN, default_initial_value=False)
    go = InstantaneousAction("go", start=TOWN, end=TOWN)
    go.add_precondition(up.And(at(go.start), road(go.start, go.end)))
    go.add_effect(at(go.start), False)
    go.add_effect(at(go.end), True)
    problem.add_action(go)
    towns = {name: Object(name, TOWN) for route in routes for name in route}
    problem.add_objects(towns.values())
    for start, end in (pair for route in routes for pair in pairwise(route)):
        problem.set_initial_value(road(towns[start], towns[end]), True)
    problem.set_initial_value(at(towns[routes[0][0]]), True)
    problem.add_goal(at(towns[routes[0][-1]]))
    return problem


def switches(count: int) -> Problem:
    """Has no plan, but only a search of all its states can tell."""
    problem = Problem("switches")
    switch = up.UserType("Switch")
    on = problem.add_fluent("on", switch=switch, default_initial_value=False)
    flip = InstantaneousAction("flip", switch=switch)
    flip.add_effect(on(flip.switch), up.Not(on(flip.switch)))
    problem.add_action(flip)
    problem.add_objects(Object(f"s{number}", switch) for number in range(count))
    any_switch = Variable("any", switch)
    problem.add_goal(up.Exists(up.Not(on(any_switch)), any_switch))
    problem.add_goal(up.Forall(on(any_switch), any_switch))
    return problem


def test_names_that_pddl_lacks_or_would_confuse_come_back_unchanged() -> None:
    route = ["Rome", "rome", "São Paulo", "S_o Paulo", "7", "-", "and"]
    assert steps(trip(route)) == [f"go({start}, {end})" for start, end in pairwise(route)]


def test_control_is_text_a_file_or_a_name_in_the_library(tmp_path: Path) -> None:
    problem = trip(["a", "b", "c", "z"], ["a", "z"])
    rule = "forbid go(FROM, TO) when initially at(FROM) & goal at(TO)"
    (tmp_path / "scenic.refine").write_text(rule)
    assert len(steps(problem)) == 1
    assert len(steps(problem, control_text=rule)) == 3
    assert len(steps(problem, control=tmp_path / "scenic.refine")) == 3

    files = [str(ROOT / "examples/blocks" / name) for name in ["domain.pddl", "spell.pddl"]]
    assert len(steps(PDDLReader().parse_problem(*files), control="blocksworld")) == 8


def test_failure_under_control_proves_nothing() -> None:
    result = solve(trip(["a", "b"]), control_text="forbid go when true")
    assert result.status == Status.UNSOLVABLE_INCOMPLETELY
    assert "(go a b) is refused" in said(result)
    assert solve(switches(3)).status == Status.UNSOLVABLE_PROVEN


def test_limits_have_their_statuses() -> None:
    assert solve(switches(60), timeout=0.5).status == Status.TIMEOUT
    assert solve(switches(60), memory_limit="30M").status == Status.MEMOUT


def test_a_mistake_in_the_control_is_logged_and_streamed() -> None:
    stream = io.StringIO()
    engine = up_clay.ClayPlanner(control_text="prefer og")
    result = engine.solve(trip(["a", "b"]), output_stream=stream)
    assert result.status == Status.INTERNAL_ERROR
    assert [entry.level for entry in result.log_messages or []] == [LogLevel.ERROR]
    assert "control.refine:1:8" in said(result)
    assert stream.getvalue() == said(result)


def test_an_action_whose_cost_is_undefined_is_not_taken() -> None:
    problem = trip(["a", "b", "z"], ["a", "z"])
    toll = problem.add_fluent("toll", up.RealType(), start=TOWN, end=TOWN)
    for start, end in pairwise("abz"):
        problem.set_initial_value(toll(problem.object(start), problem.object(end)), Fraction(1, 3))
    go = problem.action("go")
    problem.add_quality_metric(up.MinimizeActionCosts({go: 2 * toll(go.start, go.end) + 1}))
    # unified-planning's validator does not take undefined values.
    plan = solve(problem).plan
    assert isinstance(plan, SequentialPlan)
    assert list(map(str, plan.actions)) == ["go(a, b)", "go(b, z)"]


def test_a_type_named_object_is_not_above_the_others() -> None:
    problem = Problem("types")
    done = problem.add_fluent("done", default_initial_value=False)
    finish = InstantaneousAction("finish", tool=up.UserType("object"))
    finish.add_effect(done, True)
    problem.add_action(finish)
    problem.add_object("a", TOWN)
    problem.add_goal(done)
    assert solve(problem).status == Status.UNSOLVABLE_PROVEN
    problem.add_object("hammer", up.UserType("object"))
    assert steps(problem) == ["finish(hammer)"]


def test_facts_that_are_true_by_default_and_goals_that_are_constant() -> None:
    problem = trip(["a", "b"])
    dusty = problem.add_fluent("dusty", town=TOWN, default_initial_value=True)
    town = Variable("town", TOWN)
    rain = InstantaneousAction("rain")
    rain.add_effect(dusty(town), False, condition=problem.fluent("at")(town), forall=[town])
    problem.add_action(rain)
    problem.add_goal(up.Iff(dusty(problem.object("a")), up.Not(dusty(problem.object("b")))))
    assert "rain" in steps(problem)
    problem.add_goal(up.Equals(problem.object("a"), problem.object("b")))
    assert solve(problem).status == Status.UNSOLVABLE_PROVEN


def test_numbers_are_not_claimed_and_not_attempted() -> None:
    problem = trip(["a", "b"])
    assert up_clay.ClayPlanner.supports(problem.kind)
    fuel = problem.add_fluent(Fluent("fuel", up.IntType()), default_initial_value=0)
    problem.add_goal(up.GE(fuel, 1))
    assert not up_clay.ClayPlanner.supports(problem.kind)
    with pytest.warns(UserWarning, match="cannot establish"):
        result = solve(problem)
    assert result.status == Status.UNSUPPORTED_PROBLEM
    assert "INT_FLUENTS" in said(result)


def test_registering_twice_adds_one_engine() -> None:
    up_clay.register()
    assert up.get_environment().factory.preference_list.count("clay") == 1


def test_the_manual_s_example_prints_what_it_shows(capsys: pytest.CaptureFixture[str]) -> None:
    blocks = (ROOT / "docs/python.md").read_text().split("```")[1::2]
    code, output = (
        next(block.removeprefix(language) for block in blocks if block.startswith(language))
        for language in ["python\n", "text\n"]
    )
    exec(code, {})
    assert capsys.readouterr().out == output
