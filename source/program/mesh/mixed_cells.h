#pragma once

#include "mesh/msh_format.h"

namespace robindd::internal {
/// Cuts all elements into simplices. Each quadrilateral is cut through its least node, and each
/// solid into cones from its least node, so neighbours agree and no node is added.
void cut_into_simplices(MshContents &file);
} // namespace robindd::internal
