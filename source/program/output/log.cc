#include "output/log.h"

#include <algorithm>
#include <iomanip>
#include <iostream>

namespace robindd::internal {
void Log::line(const std::string &words) {
  text += words + '\n';
  if (prints)
    std::cout << words << std::endl;
}

void Log::warn(const std::string &warning) {
  if (std::count(warnings.begin(), warnings.end(), warning) > 0)
    return;
  warnings.push_back(warning);
  text += "warning: " + warning + '\n';
  announce(warning);
}

void Log::phase(const std::string &name) {
  line(concat(std::fixed, std::setprecision(2), std::setw(8), seconds(), " s  ", name));
}
} // namespace robindd::internal
