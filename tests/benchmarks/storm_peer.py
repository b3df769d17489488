"""Solve a workload with Storm, through a program in the PRISM language."""

import tempfile
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import stormpy

from tests.benchmarks.measure import timed

SOLVERS = ("default", "elimination")


class StormRun(NamedTuple):
    build: float
    solve: float
    # By state, as text. With symbols, a stationary distribution holds state 0 only.
    answer: dict[int, str]


def run_storm(workload, solver):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.prism")
        path.write_text(_program(workload))
        (program, model), build = timed(_build, workload, path)
    values, solve = timed(_solve, workload, program, model, _environment(solver))
    return StormRun(build, solve, _by_state(program, model, values))


def _program(workload):
    discrete = workload.kind == "discrete"
    updates = defaultdict(list)
    for (source, destination), value in workload.edges.items():
        updates[source].append(f"({value}) : (state'={destination})")
    brackets = "[]" if discrete else "<>"
    lines = [
        "dtmc" if discrete else "ctmc",
        *(f"const double {name};" for name in workload.symbols),
        "module chain",
        f"state : [0..{len(updates) - 1}] init 0;",
        *(f"{brackets} state={i} -> {' + '.join(moves)};" for i, moves in updates.items()),
        "endmodule",
        f'label "goal" = state={workload.target or 0};',
    ]
    if workload.target is not None:
        lines.append("rewards true : 1; endrewards")
    return "\n".join(lines)


def _build(workload, path):
    program = stormpy.parse_prism_program(str(path))
    options = stormpy.BuilderOptions()
    options.set_build_all_reward_models()
    options.set_build_all_labels()
    options.set_build_state_valuations()
    numbers = stormpy.RationalFunction if workload.symbols else stormpy.Rational
    return program, stormpy.build_model[numbers](program, options=options)


def _environment(solver):
    environment = stormpy.environments.exact()
    if solver == "elimination":
        elimination = stormpy.environments.EquationSolverType.ELIMINATION
        environment.solver().set_linear_equation_solver_type(elimination)
    return environment


def _solve(workload, program, model, environment):
    if workload.target is None and not workload.symbols:
        result = stormpy.analysis.compute_steady_state_distribution(model, environment=environment)
        return {index: result.get_value(index) for index in range(model.nr_states)}
    stationary = workload.target is None
    question = 'S=? ["goal"]' if stationary else 'R=? [F "goal"]'
    formula = stormpy.parse_property(question, program)
    result = stormpy.model_checking(model, formula, environment=environment)
    indices = model.initial_states if stationary else range(model.nr_states)
    return {index: result.get_value(index) for index in indices}


def _by_state(program, model, values):
    """Storm numbers the states in the order in which it finds them."""
    variable = program.get_module("chain").get_integer_variable("state").expression_variable
    return {model.state_valuations.get_value(i, variable): str(x) for i, x in values.items()}
