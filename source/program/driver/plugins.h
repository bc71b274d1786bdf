#pragma once

#include "input/parameters.h"

#include <robindd/pde.h>

namespace robindd::internal {
/// Loads the shared libraries that `Plugins` names. Their PDEs register themselves.
void load_plugins(const Parameters &parameters);

/// The Problem section, with a subsection for each PDE.
void declare_problems(dealii::ParameterHandler &handler);

/// The one that `Problem/Name` names.
const RegisteredPde &chosen_pde(const Parameters &parameters);
} // namespace robindd::internal
