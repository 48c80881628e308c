"""The engine."""

import os
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

from unified_planning.engines import (
    Engine,
    LogLevel,
    LogMessage,
    OptimalityGuarantee,
    PlanGenerationResult,
)
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.engines.mixins import OneshotPlannerMixin
from unified_planning.model import AbstractProblem, Problem, ProblemKind, State

from up_clay import command, pddl

# By the exit code of `clay plan`, which is None if it had to be stopped.
STATUSES = {
    0: Status.SOLVED_SATISFICING,
    11: Status.UNSOLVABLE_PROVEN,
    12: Status.UNSOLVABLE_INCOMPLETELY,
    22: Status.MEMOUT,
    23: Status.TIMEOUT,
    34: Status.UNSUPPORTED_PROBLEM,
    None: Status.TIMEOUT,
}

# The seconds after a timeout in which Clay may say how far the search got.
TIME_FOR_REPORT = 2.0


class ClayPlanner(Engine, OneshotPlannerMixin):
    """Derives a planner for a problem's domain, and runs it.

    :param control: The path of a control file, or the name of control in Clay's library.
    :param control_text: The rules themselves, in place of `control`.
    :param native: Whether to compile the planner, which needs `rustc`.
    :param memory_limit: Megabytes, or a size with a unit, such as "4G".
    """

    def __init__(
        self,
        control: str | os.PathLike[str] | None = None,
        control_text: str | None = None,
        native: bool = False,
        memory_limit: int | str | None = None,
    ) -> None:
        Engine.__init__(self)
        OneshotPlannerMixin.__init__(self)
        if control is not None and control_text is not None:
            raise ValueError("give `control` or `control_text`, but not both")
        self._control = control
        self._control_text = control_text
        self._native = native
        self._memory_limit = memory_limit

    @property
    def name(self) -> str:
        return "clay"

    @staticmethod
    def supported_kind() -> ProblemKind:
        return ProblemKind(pddl.FEATURES, version=pddl.FEATURES_VERSION)

    @staticmethod
    def supports(problem_kind: ProblemKind) -> bool:
        return bool(problem_kind <= ClayPlanner.supported_kind())

    @staticmethod
    def satisfies(optimality_guarantee: OptimalityGuarantee) -> bool:
        return optimality_guarantee == OptimalityGuarantee.SATISFICING

    def _solve(
        self,
        problem: AbstractProblem,
        heuristic: Callable[[State], float | None] | None = None,
        timeout: float | None = None,
        output_stream: IO[str] | None = None,
    ) -> PlanGenerationResult:
        if heuristic is not None:
            warnings.warn("clay ignores `heuristic`: guide it with `control`", stacklevel=3)
        # An engine that is chosen by name is given a problem of any kind, with only a warning.
        if not isinstance(problem, Problem) or not self.supports(problem.kind):
            lacking = ", ".join(sorted(problem.kind.features - set(pddl.FEATURES)))
            log = [LogMessage(LogLevel.ERROR, f"clay does not support {lacking}")]
            return PlanGenerationResult(Status.UNSUPPORTED_PROBLEM, None, self.name, None, log)

        task = pddl.Task(problem)
        with TemporaryDirectory(prefix="clay-") as name:
            folder = Path(name)
            domain_file = folder / "domain.pddl"
            problem_file = folder / "problem.pddl"
            plan_file = folder / "plan"
            domain_file.write_text(task.domain, encoding="utf-8")
            problem_file.write_text(task.problem, encoding="utf-8")
            arguments = [command.find(), "plan", str(domain_file), str(problem_file)]
            arguments += [f"--plan-file={plan_file}", *self._flags(folder, timeout)]
            start = time.perf_counter()
            deadline = None if timeout is None else max(timeout, 0) + TIME_FOR_REPORT
            code, said = command.run(arguments, deadline, output_stream)
            metrics = {"engine_internal_time": str(time.perf_counter() - start)}
            plan = task.read_plan(plan_file.read_text(encoding="utf-8")) if code == 0 else None

        status = STATUSES.get(code, Status.INTERNAL_ERROR)
        log = [LogMessage(_level(status, said), said)] if said else []
        return PlanGenerationResult(status, plan, self.name, metrics, log)

    def _flags(self, folder: Path, timeout: float | None) -> list[str]:
        control = self._control
        if self._control_text is not None:
            control = folder / "control.refine"
            control.write_text(self._control_text, encoding="utf-8")
        values = {
            "--control": None if control is None else os.fspath(control),
            "--time-limit": None if timeout is None else max(timeout, 0),
            "--memory-limit": self._memory_limit,
        }
        flags = [f"{flag}={value}" for flag, value in values.items() if value is not None]
        return [*flags, "--native"] if self._native else flags


def _level(status: Status, said: str) -> LogLevel:
    if status in (Status.INTERNAL_ERROR, Status.UNSUPPORTED_PROBLEM):
        return LogLevel.ERROR
    has_warning = any(line.startswith("warning") for line in said.splitlines())
    return LogLevel.WARNING if has_warning else LogLevel.INFO
