#pragma once

#include "input/parameters.h"

namespace robindd::internal {
/// Loads the shared libraries that `Plugins` names. Their PDEs register themselves.
void load_plugins(const Parameters &parameters);

/// The Problem section, with a subsection for each PDE.
void declare_problems(dealii::ParameterHandler &handler);
} // namespace robindd::internal
