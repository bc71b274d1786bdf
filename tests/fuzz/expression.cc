#include "fuzz.h"

#include <robindd/internal/expression.h>

#include <algorithm>
#include <cmath>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size) {
  const std::string text(data, data + size);
  may_refuse("Key", [&] {
    robindd::internal::Expression expression("Key", text, {"x", "y", "z"});
    require(expression.n_components() == 1 + std::count(text.begin(), text.end(), ';'),
            "semicolons separate the components");
    const double point[] = {0.25, -3, 1e5};
    for (unsigned int c = 0; c < expression.n_components(); ++c) {
      double *variables = expression.variables();
      std::copy_n(point, 3, variables);
      const double value = expression.evaluate(c);
      require(std::equal(point, point + 3, variables), "evaluating assigns nothing");
      for (unsigned int v = 0; v < 3; ++v)
        if (!expression.uses(v))
          variables[v] = 7;
      const double again = expression.evaluate(c);
      require(again == value || (std::isnan(again) && std::isnan(value)),
              "a value depends on the used variables only");
    }
  });
  return 0;
}
