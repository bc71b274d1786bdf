#include "system/system.h"

#include <robindd/internal/text.h>

namespace robindd::internal {
void refuse_other_pattern(const ElementMatrix &element) {
  element.refuse("has other unknowns or constraints than in the first set-up; make a new solver");
}

void refuse_integrals(const std::size_t element) {
  throw InputError(concat("robindd: the interface integrals do not fit element ", element));
}

RobinParameters robin_parameters(const Options &options, const InterfaceIntegrals::Sizes &sizes) {
  const auto evaluate = [&](const std::function<double(double, double)> &function,
                            const char *key) {
    const double value = function(sizes.h, sizes.H);
    if (!(value > 0 && std::isfinite(value)))
      throw InputError(concat(key, " is ", value, " for h = ", sizes.h, " and H = ", sizes.H,
                              "; it must be positive and finite"));
    return value;
  };
  const bool scalar =
      options.robin_operator == RobinOperator::scalar && options.method != Method::direct;
  return {scalar ? evaluate(options.gamma, "Solver/Gamma") : 1,
          options.method == Method::relaxation ? evaluate(options.theta, "Solver/Theta") : 1};
}
} // namespace robindd::internal
