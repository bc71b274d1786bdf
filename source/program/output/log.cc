#include "output/log.h"

#include "input/text.h"

#include <iomanip>
#include <iostream>

namespace robindd::internal {
void Log::line(const std::string &words) {
  text += words + '\n';
  if (prints)
    std::cout << words << std::endl;
}

void Log::phase(const std::string &name) {
  line(concat(std::fixed, std::setprecision(2), std::setw(8), seconds(), " s  ", name));
}
} // namespace robindd::internal
