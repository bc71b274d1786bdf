#pragma once

#include "fields/field_evaluator.h"

namespace robindd::internal {
/// The field for integrals. Where one of its switches may change sign in a cell or face, that is
/// subdivided, and a rule's points get the values of the quadratic with the field's moments.
template <int dim>
std::shared_ptr<const FieldSource<dim>> make_load(std::shared_ptr<const FieldEvaluator<dim>> field);
} // namespace robindd::internal
