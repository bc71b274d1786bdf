#pragma once

#include <stdexcept>
#include <string>

/// What the core's own code must keep true. It is checked in Debug builds, and never on user input.
#ifdef NDEBUG
#define ROBINDD_INVARIANT(condition) static_cast<void>(sizeof(condition))
#else
#define ROBINDD_INVARIANT(condition)                                                               \
  ((condition) ? void()                                                                            \
               : throw std::logic_error(__FILE__ ":" + std::to_string(__LINE__) +                  \
                                        ": broken invariant: " #condition))
#endif
