#pragma once

#include "input/text.h"

#include <robindd/input.h>

namespace robindd::internal {
/// What flows into a closed domain must flow out. `net` is what does not, out of a `gross` flow.
/// Quadrature leaves a little even of balanced data; that is let through, for the PDE to spread
/// over the domain.
template <int dim>
void check_balance(const Input<dim> &input, const std::string &key, const double net,
                   const double gross, const std::string &advice) {
  if (std::abs(net) > 1e-3 * gross)
    input.refuse(key, concat("a net inflow of ", net, " has nowhere to go; ", advice));
  if (std::abs(net) > 1e-8 * gross)
    input.warn(key, concat("a net inflow of ", net,
                           " is taken for an error of quadrature, and removed evenly"));
}
} // namespace robindd::internal
