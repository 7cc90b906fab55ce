"""A linear programme held as arrays, and its solution by GLOP through MathOpt."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from ortools.linear_solver.python import model_builder_helper
from ortools.math_opt import callback_pb2, model_parameters_pb2, model_pb2, parameters_pb2, result_pb2, solution_pb2
from ortools.math_opt.core.python import solver
from scipy import sparse

from sloperisk.arrays import Floats, Ints

BASIC, AT_ZERO = solution_pb2.BASIS_STATUS_BASIC, solution_pb2.BASIS_STATUS_AT_LOWER_BOUND
OPTIONS = {}


@dataclass(frozen=True)
class Basis:
    """MathOpt's status of each column and row."""

    columns: Ints
    rows: Ints


@dataclass(frozen=True)
class Vertex:
    """An optimum."""

    values: Floats  # (column,)
    duals: Floats  # (row,)
    basis: Basis
    pivots: int


@dataclass(frozen=True)
class LinearProgramme:
    """Minimise cost · x subject to matrix x = right and x ≥ lower."""

    cost: Floats
    matrix: sparse.csr_array
    right: Floats
    lower: Floats

    def _model(self) -> model_pb2.ModelProto:
        rows, columns = self.matrix.shape
        model = model_pb2.ModelProto()
        model.variables.ids.extend(range(columns))
        model.variables.lower_bounds.extend(self.lower.tolist())
        model.variables.upper_bounds.extend([np.inf] * columns)
        model.variables.integers.extend([False] * columns)
        model.objective.linear_coefficients.ids.extend(range(columns))
        model.objective.linear_coefficients.values.extend(self.cost.tolist())
        model.linear_constraints.ids.extend(range(rows))
        model.linear_constraints.lower_bounds.extend(self.right.tolist())
        model.linear_constraints.upper_bounds.extend(self.right.tolist())
        entries = self.matrix.sorted_indices().tocoo()
        model.linear_constraint_matrix.row_ids.extend(entries.row.tolist())
        model.linear_constraint_matrix.column_ids.extend(entries.col.tolist())
        model.linear_constraint_matrix.coefficients.extend(entries.data.tolist())
        return model

    def solve(self, basis: Basis | None, **options) -> Vertex | None:
        """The optimum, from `basis` if there is one, or None if GLOP does not reach it."""
        settings = parameters_pb2.SolveParametersProto()
        settings.glop.MergeFrom(
            type(settings.glop)(
                **(
                    dict(use_dual_simplex=True, use_preprocessing=False, max_number_of_iterations=40 * len(self.right))
                    | OPTIONS
                    | options
                )
            )
        )
        start = model_parameters_pb2.ModelSolveParametersProto()
        start.reduced_costs_filter.filter_by_ids = True
        if basis:
            given = start.initial_basis
            for target, statuses in ((given.variable_status, basis.columns), (given.constraint_status, basis.rows)):
                target.ids.extend(range(len(statuses)))
                target.values.extend(statuses.tolist())
        result = solver.solve(
            self._model(),
            parameters_pb2.SOLVER_TYPE_GLOP,
            parameters_pb2.SolverInitializerProto(),
            settings,
            start,
            None,
            callback_pb2.CallbackRegistrationProto(),
            None,
            None,
        )
        self.__dict__["result"] = result
        if result.termination.reason != result_pb2.TERMINATION_REASON_OPTIMAL:
            return None
        found = result.solutions[0]
        return Vertex(
            np.array(found.primal_solution.variable_values.values),
            np.array(found.dual_solution.dual_values.values),
            Basis(np.array(found.basis.variable_status.values), np.array(found.basis.constraint_status.values)),
            result.solve_stats.simplex_iterations,
        )

    def write_mps(self, path: Path) -> None:
        model = model_builder_helper.ModelBuilderHelper()
        upper = np.full(len(self.cost), np.inf)
        model.fill_model_from_sparse_data(
            self.lower, upper, self.cost, self.right, self.right, sparse.csr_matrix(self.matrix)
        )
        Path(path).write_text(model.export_to_mps_string(), encoding="ascii")
