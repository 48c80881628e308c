"""Clay as an engine for unified-planning.

After `up_clay.register()`, `OneshotPlanner(name="clay")` gives a `ClayPlanner`, whose arguments
are passed as `params`.
"""

from unified_planning.environment import Environment, get_environment

from up_clay.engine import ClayPlanner

__all__ = ["ClayPlanner", "register"]


def register(environment: Environment | None = None) -> None:
    """Adds the engine `clay` to an environment, by default the global one, unless it has it."""
    factory = get_environment(environment).factory
    if "clay" not in factory.engines:
        factory.add_engine("clay", __name__, ClayPlanner.__name__)
